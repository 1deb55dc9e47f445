// Building the page. Text only ever becomes text nodes, so no name or message can become markup.

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {string} id */
export const buttonById = (id) => /** @type {HTMLButtonElement} */ (byId(id));

/** @param {string} id */
export const fieldById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {{className?: string, title?: string, ariaLabel?: string, needs?: string}} more `needs` is as in `seat.js`.
 */
export function button(text, onclick, { needs, ...more } = {}) {
  const made = make("button", { type: "button", onclick, ...more }, text);
  if (needs) made.dataset.needs = needs;
  return made;
}

/**
 * Text that is unchanged is left alone, so that it can be selected.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function show(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * A row of buttons, of which one is pressed.
 * @template T
 * @param {HTMLElement} row
 * @param {[string, T][]} options
 * @param {number} first
 * @param {(value: T) => void} onChoice
 * @returns {() => T} What is chosen.
 */
export function choices(row, options, first, onChoice = () => {}) {
  let chosen = first;
  const buttons = options.map(([label, value], number) =>
    button(label, () => {
      chosen = number;
      mark();
      onChoice(value);
    }),
  );
  const mark = () => {
    for (const [number, one] of buttons.entries()) one.ariaPressed = String(number === chosen);
  };
  mark();
  row.replaceChildren(...buttons);
  return () => options[chosen][1];
}

/** @param {string} name One of the variables in `base.css`. */
export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/**
 * Gives a canvas a pixel for each of the screen's, and clears it.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width In CSS pixels, as is all that is then drawn.
 * @param {number} height
 */
export function blank(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [wide, high] = [width, height].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
  if (canvas.width !== wide || canvas.height !== high) [canvas.width, canvas.height] = [wide, high];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  pen.font = "12px system-ui, sans-serif";
  return pen;
}
