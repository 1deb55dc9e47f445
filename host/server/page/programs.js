// Choosing, uploading and deleting stored programs.

/** @import { Machine, Program } from "./wire.js" */
import { ask, get } from "./api.js";
import { inquire } from "./dialog.js";
import { byId, fieldById, show } from "./dom.js";
import { notify } from "./notices.js";

export class Programs {
  #list = /** @type {HTMLSelectElement} */ (byId("programs"));

  /**
   * @param {Machine} machine
   * @param {() => void} onChoice
   */
  constructor(machine, onChoice) {
    this.machine = machine;
    this.onChoice = onChoice;
    const picker = fieldById("file");
    this.#list.onchange = onChoice;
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

  /** @param {string} [wanted] */
  async refresh(wanted) {
    const names = /** @type {Program[]} */ (await get("programs")).map(({ name }) => name);
    const [chosen, shown] = [wanted ?? this.chosen, [...this.#list.options].map(({ value }) => value)];
    const all = ["", ...names];
    if (all.join("/") !== shown.join("/")) {
      this.#list.replaceChildren(...all.map((name) => new Option(name || "Choose a program", name)));
    }
    this.#list.value = names.includes(chosen) ? chosen : "";
    return names;
  }

  /** @param {File[]} files The first is then chosen. The others may be its subroutines. */
  async #upload(files) {
    let first = "";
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
      first ||= stored?.name ?? "";
    }
    if (!first) return;
    await this.refresh(first);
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
