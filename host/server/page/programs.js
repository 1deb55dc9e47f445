// Choosing, uploading and deleting stored programs and height maps.

/** @import { Machine, Program } from "./wire.js" */
import { ask, get } from "./api.js";
import { inquire } from "./dialog.js";
import { byId, fieldById, show } from "./dom.js";
import { notify } from "./notices.js";

const isMap = (/** @type {string} */ name) => /\.csv$/i.test(name);
const isProgram = (/** @type {string} */ name) => !isMap(name) && !name.endsWith(".learned");

/**
 * @param {HTMLSelectElement} list
 * @param {string[]} names
 * @param {string} chosen
 * @param {string} none What the empty choice is called.
 */
function offer(list, names, chosen, none) {
  const all = ["", ...names];
  if (all.join("/") !== [...list.options].map(({ value }) => value).join("/") || list.length === 0) {
    list.replaceChildren(...all.map((name) => new Option(name || none, name)));
  }
  list.value = names.includes(chosen) ? chosen : "";
}

export class Programs {
  #list = /** @type {HTMLSelectElement} */ (byId("programs"));
  #maps = /** @type {HTMLSelectElement} */ (byId("maps"));

  /**
   * @param {Machine} machine
   * @param {() => void} onChoice
   */
  constructor(machine, onChoice) {
    this.machine = machine;
    this.onChoice = onChoice;
    const picker = fieldById("file");
    this.#list.onchange = onChoice;
    this.#maps.onchange = onChoice;
    this.#list.onfocus = () => this.refresh();
    byId("upload").onclick = () => picker.click();
    byId("delete").onclick = () => this.#delete();
    picker.onchange = () => {
      this.#upload([...(picker.files ?? [])]);
      picker.value = "";
    };
    // A file that is dropped anywhere else would take the page's place, and Stop with it.
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      event.preventDefault();
      this.#upload([...(event.dataTransfer?.files ?? [])]);
    });
  }

  /** It is empty if there is none. */
  get chosen() {
    return this.#list.value;
  }

  /** The height map that is chosen, likewise. */
  get map() {
    return this.#maps.value;
  }

  /**
   * @param {string} [wanted]
   * @param {string} [wantedMap]
   */
  async refresh(wanted, wantedMap) {
    const stored = /** @type {Program[]} */ (await get("programs")).map(({ name }) => name);
    const [chosen, map] = [wanted ?? this.chosen, wantedMap ?? this.map];
    const names = stored.filter((name) => name === chosen || (isProgram(name) && name !== map));
    offer(this.#list, names, chosen, "Choose a program");
    // One that has gone stays chosen, so that the check says so and no cut is made without it.
    const maps = [...new Set([...stored.filter(isMap), map])].filter(Boolean);
    offer(this.#maps, maps, map, "No height map");
    this.#maps.hidden = maps.length === 0;
    return names;
  }

  /** @param {File[]} files The first program and the first map are then chosen. Others may be subroutines. */
  async #upload(files) {
    /** @type {string[]} */
    const names = [];
    for (const file of files) {
      const most = this.machine.max_program_bytes;
      if (file.size > most) {
        const cause = `${file.name} is larger than the limit of ${most / 2 ** 20} MiB`;
        notify([{ is_error: true, cause, cure: "split it, or raise `--max-program-mib`" }]);
        continue;
      }
      show(byId("viewer-note"), `Uploading ${file.name}…`);
      const stored = await ask(`programs/${encodeURIComponent(file.name)}`, file, "PUT");
      show(byId("viewer-note"), "");
      if (stored) names.push(stored.name);
    }
    if (names.length === 0) return;
    await this.refresh(names.find(isProgram), names.find(isMap));
    this.onChoice();
  }

  async #delete() {
    const name = this.chosen;
    if (!name || !(await inquire({ title: `Delete ${name}?`, verb: "Delete" }))) return;
    await ask(`programs/${encodeURIComponent(name)}`, undefined, "DELETE");
    await this.refresh();
    this.onChoice();
  }
}
