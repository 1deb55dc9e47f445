// Errors and warnings, in words.

/** @import { Problem } from "./wire.js" */
import { byId, make } from "./dom.js";

const LIFE_MS = 9000;
const MOST = 3;

/** @param {string} text */
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * Its cause in bold, then its cure.
 * @param {Problem} problem
 * @param {string} place
 */
export function describe({ cause, detail, cure }, place = "") {
  const head = `${place}${place ? cause : capital(cause)}${detail ? ` (${detail})` : ""}.`;
  const parts = cure ? `${capital(cure)}.`.split("`") : [];
  const rest = parts.map((part, number) => (number % 2 ? make("code", {}, part) : part));
  return [make("strong", {}, head), " ", ...rest];
}

/** @param {Problem} problem */
export const severity = (problem) => (problem.is_error ? "error" : "warning");

/**
 * @param {Element} element
 * @param {Problem} problem
 */
const isAbout = (element, { cause }) => element.textContent.toLowerCase().includes(cause.toLowerCase());

/**
 * Takes away any notice of it, so that nothing is said twice.
 * @param {Problem} problem
 */
export function withdraw(problem) {
  [...byId("notices").children].find((notice) => isAbout(notice, problem))?.remove();
}

/**
 * Shows each for a while, or until it is tapped.
 * @param {Problem[]} problems
 */
export function notify(problems) {
  const all = byId("notices");
  for (const problem of problems.slice(0, MOST)) {
    const notice = make("p", { className: severity(problem) }, ...describe(problem));
    notice.onclick = () => notice.remove();
    withdraw(problem);
    if (byId("banner").hidden || !isAbout(byId("banner"), problem)) all.append(notice);
    setTimeout(() => notice.remove(), LIFE_MS);
  }
  while (all.children.length > MOST) all.firstElementChild?.remove();
}
