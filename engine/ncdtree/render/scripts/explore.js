// The collection: one of two drawings, and beside it the one item or cluster that is chosen.
import { go, state } from "ncdtree/address.js";
import { addHint, byId, data, inputById } from "ncdtree/elements.js";
import { showLegend } from "ncdtree/legend.js";
import { clusterOutline } from "ncdtree/outline.js";
import { focusPanel, showPanel } from "ncdtree/panel.js";
import { showMatches } from "ncdtree/search.js";
import { source } from "ncdtree/source.js";
import { wholeTree } from "ncdtree/whole.js";

const OPEN_AT_ONCE = 30; // items; a cluster of no more opens down to them
const drawings = {};
const picked = { chosen: new Set(), near: new Set(), match: new Set() };
let inSight;
let openNow = []; // the names of the open rows
export const chosenItem = () => [...picked.chosen][0];

export function highlight(elements, items) {
  for (const item of items) {
    for (const [name, chosen] of Object.entries(picked)) elements.get(item)?.classList.toggle(name, chosen.has(item));
  }
}

export function pick(name, items) {
  const before = picked[name];
  picked[name] = new Set(items);
  for (const { elements } of Object.values(drawings)) highlight(elements, [...before, ...items]);
}

// A phone has no room for labels round a circle.
const isNarrow = () => innerWidth <= 700;
function viewNow() {
  const wanted = state.view ?? (data.opensWhole && !isNarrow() && !state.cluster ? "whole" : "clusters");
  return wanted === "whole" && data.hasWholeTree ? "whole" : "clusters";
}

async function chosenNow() {
  const item = state.item === undefined ? undefined : await source.labelled(state.item);
  const about = item === undefined ? undefined : await source.item(item);
  const cluster = state.cluster && item === undefined ? await source.cluster(state.cluster) : undefined;
  const rows = about?.clusters ?? (cluster ? [...cluster.within, cluster.name] : []);
  return { item, about, cluster, rows };
}

export async function showCollection() {
  const own = state;
  const view = data.levels ? viewNow() : "";
  const matching = showMatches(state.search ?? "");
  const chosen = await chosenNow();
  if (view === "whole") await source.section("tree");
  if (own !== state) return;

  showLegend();
  byId("explore").className = `tab ${view}`;
  for (const name of ["clusters", "whole"]) byId(`show-${name}`).ariaPressed = `${name === view}`;
  inputById("all-clusters").checked = "all" in state;
  openNow = state.open?.split(",").filter(Boolean) ?? chosen.rows;
  if (view === "whole") inSight = drawings.whole ??= wholeTree(byId("tree"));
  if (view === "clusters") inSight = drawings.clusters ??= clusterOutline(byId("outline"));
  pick("chosen", chosen.about ? [chosen.item] : []);
  pick("near", chosen.about?.nearest.map(([other]) => other) ?? []);
  const drawing = inSight?.show?.(openNow, "all" in state, chosen.cluster?.name);
  await Promise.all([drawing, matching, showPanel(chosen)]);
  if (inSight) highlight(inSight.elements, Object.values(picked).flatMap((items) => [...items]));
  markChosenMatch();
}

function markChosenMatch() {
  const list = byId("matches");
  const entry = list.querySelector(`[data-match="${chosenItem()}"]`);
  if (entry?.ariaCurrent) return;
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  if (!entry) return;
  entry.ariaCurrent = "true";
  list.scrollTop += entry.getBoundingClientRect().top - list.getBoundingClientRect().top - list.clientHeight / 2;
}

// Shows where the chosen item or cluster is in the drawing.
export function bringIntoSight(scrollsPage = true) {
  if (byId("explore").hidden) return;
  const element = inSight?.centreOn(chosenItem());
  if (scrollsPage) element?.scrollIntoView({ block: "nearest" });
}

const withRows = (names) => [...new Set([...openNow, ...names])].join(",");

// Chooses an item that is in sight. On a phone the panel then opens, and must not cover it.
export async function choose(item) {
  const changes = { item: data.labels[item], cluster: null, view: viewNow() };
  const open = viewNow() === "clusters" ? withRows([]) : null;
  if (await go({ ...changes, open })) inSight.holderOf(item).scrollIntoView({ block: "nearest" });
}

// Chooses an item, and shows where it is. With `focus`, the keys go on from its panel.
export async function visit(item, { focus = false, step = undefined, scroll = true } = {}) {
  const before = state;
  const { clusters } = await source.item(item);
  if (step && before.search !== state.search) return;
  const open = viewNow() === "clusters" ? withRows(clusters) : null;
  if (!await go({ tab: null, view: viewNow(), item: data.labels[item], cluster: null, open }, step)) return;
  bringIntoSight(scroll);
  if (focus) focusPanel();
}

async function rowsToOpen({ name, size }) {
  const { about = [] } = size <= OPEN_AT_ONCE ? await source.inside(name) : {};
  return [name, ...(await Promise.all(about.map(rowsToOpen))).flat()];
}

// Opens a cluster, and shows where it is.
export async function visitCluster(name, { focus = false } = {}) {
  const about = await source.cluster(name);
  const open = withRows([...about.within, ...await rowsToOpen(about)]);
  if (!await go({ tab: null, view: "clusters", item: null, cluster: about.name, open })) return;
  if (focus) bringIntoSight();
  if (focus) focusPanel();
  else inSight.holderOf().scrollIntoView({ block: "nearest" });
}

export function closeCluster(name) {
  const cluster = state.cluster === name ? null : state.cluster;
  return go({ open: openNow.filter((other) => other !== name).join(","), cluster });
}

// Goes so many leaves round the whole tree.
export function chooseNext(step) {
  const { order } = data.tree;
  const place = order.indexOf(chosenItem());
  return visit(order.at(place < 0 ? 0 : (place + step) % order.length), { step: "walking", scroll: false });
}

export const focusDrawing = () => (inSight?.holderOf(chosenItem()) ?? byId("find")).focus();

byId("switch").hidden = !data.hasWholeTree;
for (const view of ["clusters", "whole"]) {
  byId(`show-${view}`).onclick = async () => {
    const open = withRows((await chosenNow()).rows);
    if (await go({ view, open })) bringIntoSight(false);
  };
}
byId("all-clusters").onchange = () => go({ all: inputById("all-clusters").checked ? "yes" : null });
byId("close-panel").onclick = () => go({ item: null, cluster: null, open: withRows([]) });
if (!data.levels) addHint(byId("drawing"), "There is no tree yet: the job has not reached its search.");
