// Typed G-code, and the messages.

/** @import { Message } from "./wire.js" */
import { get, order } from "./api.js";
import { byId, fieldById, make } from "./dom.js";
import { on, tell } from "./link.js";

const MOST_MESSAGES = 300;

/**
 * @param {string} className
 * @param {string} text
 */
function add(className, text) {
  byId("messages").append(make("li", { className }, text));
}

/** @param {() => void} addSome */
function keepingToEnd(addSome) {
  const list = byId("messages");
  const wasAtEnd = list.scrollTop + list.clientHeight >= list.scrollHeight - 4;
  addSome();
  while (list.children.length > MOST_MESSAGES) list.firstElementChild?.remove();
  if (wasAtEnd) list.scrollTop = list.scrollHeight;
}

export function startConsole() {
  let last = 0;
  /** @param {Message[]} messages */
  const showNew = (messages) =>
    keepingToEnd(() => {
      for (const { number, kind, line, text } of messages.slice(-MOST_MESSAGES)) {
        if (number > last) add(kind, line ? `Line ${line}: ${text}` : text);
        last = Math.max(last, number);
      }
    });
  on("messages", showNew);
  on("link", async (isUp) => {
    if (!isUp) return;
    const [{ warnings }, messages] = await Promise.all([get("status"), get("messages")]);
    byId("messages").replaceChildren();
    last = 0;
    for (const warning of warnings) add("warning", warning);
    showNew(messages);
  });
  startTyping();
}

function startTyping() {
  const field = fieldById("line");
  /** @type {string[]} */
  const typed = [];
  let recalled = 0;
  byId("mdi").onsubmit = async (event) => {
    event.preventDefault();
    const text = field.value.trim();
    if (!text) return;
    if (typed.at(-1) !== text) typed.push(text);
    recalled = typed.length;
    field.value = "";
    keepingToEnd(() => add("note", `› ${text}`));
    await order("mdi", { text });
    tell("tables", null);
  };
  field.onkeydown = (event) => {
    const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    recalled = Math.min(typed.length, Math.max(0, recalled + way));
    field.value = typed[recalled] ?? "";
  };
  // A field of one line would join pasted lines into one, with another meaning.
  field.onpaste = (event) => {
    if (!/\S\s*[\r\n]\s*\S/.test(event.clipboardData?.getData("text") ?? "")) return;
    event.preventDefault();
    keepingToEnd(() => add("warning", "Paste one line at a time, or upload the lines as a program."));
  };
}
