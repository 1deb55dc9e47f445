// Asking the operator for figures, or for a yes.

import { button, byId, make } from "./dom.js";
import { parseNumber } from "./units.js";

/**
 * @typedef {object} Field
 * @property {string} label
 * @property {string | number} value
 * @property {boolean} [isText]
 * @property {number} [above] The number must be more than this.
 * @property {boolean} [isWhole]
 */

const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));
let dismiss = () => {};

export const closeDialog = () => dismiss();

/**
 * @param {{title: string, text?: string, verb: string, fields?: Field[]}} question
 * @returns {Promise<string[] | null>} What was typed, with decimal points, or null for a no.
 */
export function inquire({ title, text = "", verb, fields = [] }) {
  dismiss();
  const inputs = fields.map((field) => {
    const input = make("input", { value: String(field.value), autocomplete: "off" });
    input.oninput = () => input.setCustomValidity(objection(field, input.value));
    input.setCustomValidity(objection(field, input.value));
    return input;
  });
  return new Promise((resolve) => {
    /** @param {string[] | null} answer */
    const finish = (answer) => {
      dialog.close();
      resolve(answer);
    };
    dismiss = () => finish(null);
    const cancel = button("Cancel", dismiss);
    const form = make(
      "form",
      {},
      make("h2", {}, title),
      make("p", { hidden: !text }, text),
      ...fields.map(({ label }, n) => make("label", {}, label, inputs[n])),
      make("div", { className: "bar" }, cancel, make("button", { className: "primary" }, verb)),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      finish(inputs.map(({ value }, n) => (fields[n].isText ? value : String(parseNumber(value)))));
    };
    dialog.replaceChildren(form);
    dialog.show();
    inputs[0]?.select();
  });
}

/**
 * @param {Field} field
 * @param {string} text
 */
function objection({ isText, above = Number.NEGATIVE_INFINITY, isWhole }, text) {
  const value = parseNumber(text);
  if (isText) return "";
  if (Number.isNaN(value)) return "Give a number such as 1.25, with no separator for thousands.";
  if (isWhole && !Number.isInteger(value)) return "Give a whole number.";
  return value > above ? "" : `Give a number above ${above}.`;
}
