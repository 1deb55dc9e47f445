// The Job tab: a program's check, and its run.

/** @import { Check, Job, Machine, Status } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { ask, get, request } from "./api.js";
import { inquire } from "./dialog.js";
import { button, buttonById, byId, fieldById, make, show } from "./dom.js";
import { on } from "./link.js";
import { Listing } from "./listing.js";
import { describe, severity } from "./notices.js";
import { Programs } from "./programs.js";
import { mayMove } from "./seat.js";
import { Toolpath } from "./toolpath.js";
import { axesOf, clock, isLinear } from "./units.js";
import { Viewer } from "./viewer.js";

export class JobTab {
  /** @type {Check | null} */
  #check = null;
  /** @type {Job | null} The server's last, if it is of the program that is shown. */
  #job = null;
  #isRunning = false;
  /** The number of the last job whose check was taken up. */
  #followed = 0;
  /** It rises with each check that is asked for, so that a slow answer cannot replace a later one. */
  #turn = 0;
  #isWaiting = false;
  #isOutOfDate = false;

  /**
   * @param {Machine} machine
   * @param {Units} units
   */
  constructor(machine, units) {
    this.linear = axesOf(machine).filter(isLinear);
    this.units = units;
    this.programs = new Programs(machine, () => this.check());
    this.viewer = new Viewer(machine, units, (line) => this.#choose(line));
    this.listing = new Listing((line) => this.#choose(line));
    byId("block-delete").onchange = () => this.check();
    byId("skip-m1").onchange = () => this.check();
    byId("start").onclick = () => this.#start();
    byId("restart").onclick = () => this.#restart();
    on("status", (status) => this.#update(status));
    this.programs.refresh().then(async ([newest]) => {
      // One long program is not checked again for every page that opens.
      const { job } = await get("status");
      if (job?.check || !newest || this.#turn > 0) return;
      await this.programs.refresh(newest);
      this.check();
    });
  }

  /** The offsets or the tools have changed. A check that is under way ends first. */
  checkAgain() {
    this.#isOutOfDate = true;
  }

  /** Checks the program that is chosen, unless the page is showing one that runs. */
  check() {
    if (this.#isRunning) return this.programs.refresh(this.#check?.reading.program);
    const reading = {
      program: this.programs.chosen,
      block_delete: fieldById("block-delete").checked,
      no_optional_stops: fieldById("skip-m1").checked,
      height_map: this.programs.map || null,
    };
    return this.#load(reading.program ? ask("checks", reading) : Promise.resolve(null));
  }

  /** @param {Promise<Check | null>} coming */
  async #load(coming) {
    const turn = ++this.#turn;
    this.#isWaiting = true;
    try {
      const check = await coming;
      const bytes = check && (await (await request("GET", `checks/${check.number}/toolpath`)).arrayBuffer());
      if (turn === this.#turn) this.#show(check, bytes && new Toolpath(bytes));
    } finally {
      if (turn === this.#turn) this.#isWaiting = false;
    }
  }

  /**
   * @param {Check | null} check
   * @param {Toolpath | null} path
   */
  #show(check, path) {
    const isAnother = check?.reading.version !== this.#check?.reading.version;
    this.#check = check;
    this.viewer.show(path, isAnother);
    this.listing.show(check, isAnother);
    const problems = (check?.problems ?? []).map((problem) => {
      const isOwn = problem.file === check?.reading.program;
      const place = [!isOwn && problem.file, problem.line && `${isOwn ? "Line" : "line"} ${problem.line}`]
        .filter(Boolean)
        .join(", ");
      const entry = button("", () => isOwn && this.#choose(problem.line ?? 0), { className: severity(problem) });
      entry.append(...describe(problem, place && `${place}: `));
      return make("li", {}, entry);
    });
    byId("problems").replaceChildren(...problems);
    show(byId("summary"), check ? this.#summary(check) : "");
    const note = check?.is_thinned ? "This path is too long to show every point." : "";
    show(byId("viewer-note"), check ? note : "Upload a program, or drop one here.");
    if (!check) return;
    fieldById("block-delete").checked = check.reading.block_delete;
    fieldById("skip-m1").checked = check.reading.no_optional_stops;
    this.programs.refresh(check.reading.program, check.reading.height_map ?? "");
  }

  /** @param {Check} check */
  #summary({ lines, plan, problems, reading }) {
    const errors = problems.filter(({ is_error }) => is_error).length;
    const count = `${lines.toLocaleString("en")} lines`;
    if (!plan) return `${count} · ${errors} ${errors === 1 ? "error" : "errors"}`;
    const sizes = this.linear.map((axis) =>
      Number(((plan.extents[axis][1] - plan.extents[axis][0]) / this.units.size()).toFixed(2)),
    );
    const tools = plan.tools.map((tool) => `T${tool}`).join(" ");
    const learned = reading.learned && `with ${reading.learned}`;
    return [clock(plan.duration_s), count, `${sizes.join(" × ")} ${this.units.symbol()}`, tools, learned]
      .filter(Boolean)
      .join(" · ");
  }

  /** @param {number} line */
  #choose(line) {
    this.listing.choose(line);
    this.viewer.choose(line);
  }

  /** @param {number} [line] */
  #start(line) {
    if (this.#check) ask("job", { ...this.#check.reading, from_line: line ?? null });
  }

  async #restart() {
    const answer = await inquire({
      title: "Start from a line",
      text: "The modes are restored. Then the tool lifts, goes to where that line starts, and plunges at feed.",
      verb: "Start",
      fields: [{ label: "Line", value: this.listing.chosen || this.#job?.ending?.line || 1, above: 0, isWhole: true }],
    });
    if (answer) this.#start(Number(answer[0]));
  }

  /** @param {Status} status */
  #update(status) {
    const { job } = status;
    const isNew = job?.check && job.number !== this.#followed;
    if (isNew) {
      this.#followed = job.number;
      if (job.check === this.#check?.number) this.viewer.follow(status, "none");
      else this.#load(get(`checks/${job.check}`));
    }
    this.#isRunning = job !== null && !job.ending;
    this.#job = this.#isRunning || job?.program === this.#check?.reading.program ? job : null;
    const isShown = job !== null && job.check === this.#check?.number;
    const ended = job?.ending?.outcome === "done" ? "all" : "same";
    this.viewer.follow(status, !isShown ? "none" : this.#isRunning ? "some" : ended);
    this.listing.follow(isShown && this.#isRunning ? (status.prompt?.line ?? status.line) : 0);

    if (this.#isOutOfDate && !this.#isWaiting && !this.#isRunning) {
      this.#isOutOfDate = false;
      this.check();
    }
    const isReady = mayMove(status) && !this.#isRunning && !this.#isWaiting && this.#check !== null;
    buttonById("start").disabled = !(isReady && this.#check?.plan);
    buttonById("restart").disabled = !isReady;
    for (const id of ["programs", "maps", "delete", "block-delete", "skip-m1"])
      buttonById(id).disabled = this.#isRunning;
    const [text, share] = this.#progress(status);
    show(byId("run-text"), text);
    /** @type {HTMLProgressElement} */ (byId("progress")).value = share;
  }

  /**
   * @param {Status} status
   * @returns {[string, number]}
   */
  #progress({ checking, done_s, line, overrides }) {
    const job = this.#job;
    if (job && this.#isRunning && job.planned_s && (line || done_s)) {
      const share = Math.min(1, done_s / job.planned_s);
      const left = overrides.feed > 0 ? ` · about ${clock((job.planned_s - done_s) / overrides.feed)} left` : "";
      return [`${Math.floor(100 * share)}%${line ? ` · line ${line}` : ""}${left}`, share];
    }
    if (this.#isWaiting || this.#isRunning) return ["Checking…", checking?.share ?? 0];
    if (!this.#check) return ["", 0];
    if (!this.#check.plan) return ["Mend the errors, and upload it again", 0];
    if (!job?.ending) return ["Checked", 0];
    const place = job.ending.line ? ` at line ${job.ending.line}` : "";
    const texts = {
      done: `Finished in ${clock(job.ending.wall_s)}`,
      refused: "It was refused",
      stopped: `Stopped${place}`,
      failed: `Failed${place}`,
    };
    return [texts[job.ending.outcome], job.ending.outcome === "done" ? 1 : 0];
  }
}
