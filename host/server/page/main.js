// Starts each part of the page.

/** @import { Machine } from "./wire.js" */
import { get, Refusal } from "./api.js";
import { showBanner, startBanner } from "./banner.js";
import { startConsole } from "./console.js";
import { byId, show } from "./dom.js";
import { startHeader } from "./header.js";
import { JobTab } from "./job.js";
import { startJog } from "./jog.js";
import { connect, on } from "./link.js";
import { notify } from "./notices.js";
import { startOverrides } from "./overrides.js";
import { startProbe } from "./probe.js";
import { startReadout } from "./readout.js";
import { Scope } from "./scope.js";
import { startSeat } from "./seat.js";
import { Tables } from "./tables.js";
import { startTune } from "./tune.js";
import { Units } from "./units.js";

/** @param {(tab: string) => void} onChoice */
function startTabs(onChoice) {
  const tabs = [...byId("tabs").querySelectorAll("button")];
  /** @param {HTMLButtonElement} chosen */
  const open = (chosen) => {
    for (const tab of tabs) {
      tab.ariaPressed = String(tab === chosen);
      byId(tab.dataset.tab ?? "").hidden = tab !== chosen;
    }
    onChoice(chosen.dataset.tab ?? "");
  };
  for (const tab of tabs) tab.onclick = () => open(tab);
  open(tabs[0]);
}

/** @param {Machine} machine */
function start(machine) {
  const units = new Units(machine);
  show(byId("machine-name"), machine.name);
  startBanner();
  startReadout(machine, units);
  startProbe(machine, units);
  startJog(machine, units);
  startOverrides(machine);
  startConsole();
  startTune(machine, units);
  const job = new JobTab(machine, units);
  const tables = new Tables(machine, units, () => job.checkAgain());
  const scope = new Scope(machine, units);
  startTabs((tab) => {
    scope.setOpen(tab === "scope");
    if (tab === "tables") tables.refresh();
  });
  startSeat();
  on("problems", notify);
  // The server may have been started again, with another machine.
  on("link", async (isUp) => {
    if (isUp && JSON.stringify(await get("machine")) !== JSON.stringify(machine)) location.reload();
  });
  connect();
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  notify(event.reason.problems);
});
startHeader();
get("machine").then(start, (/** @type {Refusal} */ { code, problems }) => {
  const cure = code === 401 ? "open the whole link that `truefeed serve` printed" : problems[0].cure;
  showBanner({ problem: { ...problems[0], cure } });
  for (const part of document.querySelectorAll("section, #top")) part.remove();
});
