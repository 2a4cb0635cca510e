// The parts of a result's page, of which one is in sight. Each draws itself from the state.
import { showAbout } from "ncdtree/about.js";
import { followAddress, go, refresh, state, whenChanged } from "ncdtree/address.js";
import { showCharts } from "ncdtree/charts.js";
import { addButton, byId, data } from "ncdtree/elements.js";
import { showEvaluation } from "ncdtree/evaluation.js";
import { bringIntoSight, showCollection } from "ncdtree/explore.js";
import { showHeat } from "ncdtree/heat.js";
import { counted } from "ncdtree/items.js";
import { showNotable } from "ncdtree/notable.js";
import { showPair } from "ncdtree/pair.js";
import { source } from "ncdtree/source.js";
import { showWorks } from "ncdtree/works.js";

// A part with statistics is drawn once, when it is first in sight.
function drawnOnce(name, ...parts) {
  const load = whenChanged(() => source.section(name), () => {});
  return async () => {
    await load();
    const waiting = byId(name).querySelector(".waiting");
    if (!waiting || byId(name).hidden) return;
    waiting.remove();
    for (const show of parts) show();
  };
}

async function refreshIfDecided() {
  const before = source.version;
  await source.checkVersion().catch(() => {});
  if (source.version !== before) await refresh();
}

export function openPage() {
  const tabs = [
    { id: "explore", name: "Collection", show: showCollection },
    data.hasWorks && { id: "works", name: "Works", show: showWorks },
    source.isServed && { id: "new-file", name: "Your file" },
    { id: "checks", name: "Checks", show: drawnOnce("checks", showEvaluation, showHeat, showNotable) },
    { id: "about", name: "The job", show: drawnOnce("about", showAbout, showCharts) },
    { id: "pair", show: showPair },
  ].filter(Boolean);
  const open = (id) => () => go({ tab: id === "explore" ? null : id });
  const buttons = tabs.map(({ id, name }) => name && addButton(byId("tabs"), name, open(id)));

  byId("lead").textContent = `${data.lead} `;
  if (data.warningCount) {
    addButton(byId("lead"), counted(data.warningCount, "warning"), open("about"), { class: "link" });
  }
  byId("caution").textContent = data.caution;
  byId("caution").hidden = !data.caution;

  if (data.decidesIn) addEventListener("focus", refreshIfDecided);
  followAddress(async () => {
    const current = tabs.find(({ id }) => id === state.tab) ?? tabs[0];
    tabs.forEach((tab, k) => {
      byId(tab.id).hidden = tab !== current;
      if (buttons[k]) buttons[k].ariaCurrent = tab === current ? "page" : null;
    });
    if (data.decidesIn) await source.checkVersion();
    return current.show?.();
  }, bringIntoSight);
}
