// A program's text. Only the lines in sight are fetched, and only they are in the page.

/** @import { Check } from "./wire.js" */
import { get } from "./api.js";
import { byId, make, show } from "./dom.js";
import { severity } from "./notices.js";

/** As in `work.css`. */
const ROW = 22;
/** Browsers cannot scroll through much more than this, so a longer listing scrolls faster. */
const TALLEST = 8_000_000;
const PAGE_LINES = 200;
const MOST_PAGES = 20;

export class Listing {
  #box = byId("listing");
  /** @type {Check | null} */
  #check = null;
  /** @type {Map<number, string[]>} */
  #pages = new Map();
  /** @type {Map<number, string>} The lines that have a problem. */
  #marks = new Map();
  #running = 0;
  chosen = 0;

  /** @param {(line: number) => void} onChoice */
  constructor(onChoice) {
    this.onChoice = onChoice;
    this.#box.onscroll = () => this.#draw();
    new ResizeObserver(() => this.#draw()).observe(this.#box);
  }

  /**
   * @param {Check | null} check
   * @param {boolean} isAnother
   */
  show(check, isAnother) {
    const own = check?.problems.filter(({ file }) => file === check.reading.program) ?? [];
    [this.#check, this.#pages] = [check, new Map()];
    this.#marks = new Map(own.reverse().map((problem) => [problem.line ?? 0, severity(problem)]));
    byId("spacer").style.height = `${Math.min(TALLEST, (check?.lines ?? 0) * ROW)}px`;
    this.#box.style.setProperty("--digits", `${String(check?.lines).length + 1}ch`);
    if (isAnother) [this.#box.scrollTop, this.chosen] = [0, 0];
    this.#draw();
  }

  /** @param {number} line */
  choose(line) {
    this.chosen = line;
    this.#reveal(line);
  }

  /** @param {number} line The one that is running, or zero. */
  follow(line) {
    if (line === this.#running) return;
    this.#running = line;
    this.#reveal(line);
  }

  /** The first line in sight, from zero, for each pixel that is scrolled. */
  #linesPerPixel() {
    const { scrollHeight, clientHeight } = this.#box;
    const hidden = (this.#check?.lines ?? 0) - Math.floor(clientHeight / ROW);
    return Math.max(0, hidden) / Math.max(1, scrollHeight - clientHeight);
  }

  #inSight() {
    const first = 1 + Math.round(this.#box.scrollTop * this.#linesPerPixel());
    const room = Math.floor(this.#box.clientHeight / ROW);
    return { first, room, count: Math.max(0, Math.min(room, (this.#check?.lines ?? 0) - first + 1)) };
  }

  /** @param {number} line */
  #reveal(line) {
    const { first, room } = this.#inSight();
    if (line && (line < first || line >= first + room - 1))
      this.#box.scrollTop = (line - room / 3) / (this.#linesPerPixel() || 1);
    this.#draw();
  }

  #draw() {
    const [rows, { first, count }] = [byId("rows"), this.#inSight()];
    while (rows.children.length > count) rows.lastElementChild?.remove();
    while (rows.children.length < count) rows.append(make("div", {}, make("i"), make("span")));
    for (const [n, row] of [...rows.querySelectorAll("div")].entries()) {
      const line = first + n;
      const [number, text] = /** @type {HTMLElement[]} */ ([...row.children]);
      show(number, String(line));
      show(text, this.#page(Math.floor((line - 1) / PAGE_LINES))[(line - 1) % PAGE_LINES] ?? "");
      const looks = [this.#marks.get(line), line === this.chosen && "chosen", line === this.#running && "running"];
      row.className = looks.filter(Boolean).join(" ");
      row.onclick = () => this.onChoice(line);
    }
  }

  /**
   * It is empty until it has come.
   * @param {number} number
   */
  #page(number) {
    const pages = this.#pages;
    if (!pages.has(number)) {
      if (pages.size >= MOST_PAGES) pages.delete([...pages.keys()][0]);
      pages.set(number, []);
      const path = `checks/${this.#check?.number}/lines?from=${number * PAGE_LINES + 1}&count=${PAGE_LINES}`;
      get(path)
        .catch(() => ["(choose the program again to see these lines)"])
        .then((lines) => {
          pages.set(number, lines);
          this.#draw();
        });
    }
    return pages.get(number) ?? [];
  }
}
