// What is chosen and open, and the switch between the two drawings, each made when first shown. Every change goes into the address.
import { writeAddress } from "ncdtree/address.js";
import { add, byId, data, inputById } from "ncdtree/elements.js";
import { itemNamed } from "ncdtree/items.js";
import { clusterOutline } from "ncdtree/outline.js";
import { clustersOf, describeCluster, describeItem, focusPanel } from "ncdtree/panel.js";
import { listMatches, markChosenMatch } from "ncdtree/search.js";
import { wholeTree } from "ncdtree/whole.js";

const drawings = { clusters: () => clusterOutline(byId("outline")), whole: () => wholeTree(byId("tree")) };
const drawn = new Map();
const picked = { chosen: new Set(), near: new Set(), match: new Set() };
const MOST_MARKED = 2000; // matches; marking more would tell nothing, and slow the typing
export let inSight;
let lastOpened;
export const chosenItem = () => [...picked.chosen][0];

export function highlight(elements, items) {
  for (const item of items) {
    for (const [name, chosen] of Object.entries(picked)) elements[item]?.classList.toggle(name, chosen.has(item));
  }
}

export function pick(name, items) {
  const before = picked[name];
  picked[name] = new Set(items.length <= MOST_MARKED ? items : []);
  for (const { elements } of drawn.values()) highlight(elements, [...before, ...picked[name]]);
}

export function remember(step) {
  const view = byId("explore").className || null;
  const names = view === "clusters" ? inSight.opened() : undefined;
  const open = names &&
    [...names.filter((name) => name !== lastOpened), ...names.filter((name) => name === lastOpened)];
  writeAddress({
    view,
    open,
    all: inputById("all-clusters").checked,
    label: data.labels[chosenItem()],
    search: inputById("find").value,
  }, step);
}

function setChosen(item, unknownLabel) {
  pick("chosen", item === undefined ? [] : [item]);
  pick("near", item === undefined ? [] : data.nearest[item].map(([other]) => other));
  describeItem(item, unknownLabel);
  markChosenMatch();
}

// Chooses an item that is in sight.
export function choose(item) {
  setChosen(item);
  remember();
}

// Chooses an item, and shows where it is in the tree. With `focus`, the keys go on from its neighbours.
export function visit(item, { focus = false, step = undefined, scroll = true } = {}) {
  setChosen(item);
  showInTree(item);
  if (scroll) scrollToChosen();
  if (focus) focusPanel();
  remember(step);
}

function showInTree(item) {
  inSight?.show(item);
  if (inSight?.opened) {
    describeCluster(
      lastOpened = inSight.opened().findLast((name) => `${clustersOf(item)}`.split(" › ").includes(name)),
    );
  }
}

function scrollToChosen() {
  const [workspace, row] = [byId("workspace"), inSight?.elements[chosenItem()]];
  const isOutOfSight = (element) =>
    element.getBoundingClientRect().top < 0 || element.getBoundingClientRect().bottom > innerHeight;
  if (![byId("selection").firstChild, row].some((element) => element?.checkVisibility() && isOutOfSight(element))) {
    return;
  }
  // The search box stays in sight if all three fit.
  byId("explore").scrollIntoView({ block: "start" });
  if (row?.checkVisibility() && isOutOfSight(row)) workspace.scrollIntoView({ block: "start" });
}

// Goes so many leaves round the tree.
export function chooseNext(step) {
  const place = data.order.indexOf(chosenItem());
  visit(data.order.at(place < 0 ? 0 : (place + step) % data.order.length), { step: "walking", scroll: false });
}

export function clusterToggled(name) {
  describeCluster(lastOpened = name || inSight.opened().at(-1));
  remember();
}

function switchTo(name) {
  byId("explore").className = name;
  for (const other of Object.keys(drawings)) byId(`show-${other}`).setAttribute("aria-pressed", String(other === name));
  if (!drawn.has(name)) drawn.set(name, drawings[name]());
  inSight = drawn.get(name);
  highlight(inSight.elements, Object.values(picked).flatMap((items) => [...items]));
}

export function restore({ view, open, all, label, search }) {
  // A phone has no room for labels round a circle, so there a small tree comes as rows, all open.
  const [item, isNarrow] = [itemNamed.get(label), innerWidth <= 600];
  inputById("find").value = search;
  inputById("all-clusters").checked = all;
  setChosen(item, label);
  listMatches();
  if (data.outline) {
    switchTo(
      view === "clusters" || (view === "whole" && data.tree) ? view : data.whole && !isNarrow ? "whole" : "clusters",
    );
  }
  const isSmall = data.whole && isNarrow && !view;
  inSight?.restore?.(open ?? (isSmall ? (data.outline.clusters ?? []).map(({ number }) => `${number}`) : []), item);
  if (inSight?.restore) describeCluster(lastOpened = open?.at(-1));
  if (item !== undefined && !(open && inSight?.restore)) showInTree(item);
  if (item === undefined && !inSight?.restore) byId("zoom-fit").click();
  if (item !== undefined) scrollToChosen();
  else if (search || open?.length) byId("explore").scrollIntoView({ block: "nearest" });
}

if (data.outline) {
  byId("switch").hidden = !data.tree;
  if (data.outline.levels) {
    byId("drawing").className = "levels";
    byId("number-heading").textContent = "level:cluster";
  }
  for (const name of Object.keys(drawings)) {
    byId(`show-${name}`).onclick = () => {
      switchTo(name);
      for (const item of picked.chosen) showInTree(item);
      remember();
    };
  }
  byId("all-clusters").onchange = () => (inSight.arrange(), remember());
  byId("skip").onclick = () => byId("legend").focus();
  if (data.byCluster) byId("mix-heading").remove();
  if (data.outline.stability) byId("drawing").className = "stable";
  else byId("stability-heading").remove();
} else {
  byId("switch").remove();
  add(byId("drawing"), "p", { class: "hint" }, "There is no tree yet: the job has not reached its search.");
}
