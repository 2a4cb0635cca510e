// The clusters as rows, beside the tree that joins them. A click opens a cluster into finer ones, or into its items.
import { whenChanged } from "ncdtree/address.js";
import { branchPaths } from "ncdtree/branches.js";
import { add, apart, byId, data, draw, onNewWidth } from "ncdtree/elements.js";
import { choose, closeCluster, visitCluster } from "ncdtree/explore.js";
import { count, counted, drawMark, STRENGTHS, swatch } from "ncdtree/items.js";
import { focusPanel } from "ncdtree/panel.js";
import { source } from "ncdtree/source.js";

// A *block* is a row with all that is within it. Its `parts` are made when it is first opened.
export function clusterOutline(pane) {
  const elements = new Map();
  const gutter = draw(pane, "svg", { class: "gutter", "aria-hidden": true });
  const lines = Object.keys(STRENGTHS).map((strength) =>
    draw(gutter, "path", { class: strength, stroke: data.neutral, fill: "none" })
  );
  const top = { name: "", list: pane, depth: -1, isOpen: true, parts: undefined };
  const clusterRows = new Map();
  let chosenRow;

  function partsOf(block, { items, about, forks }) {
    const depth = block.depth + 1;
    if (items) {
      for (const item of items) elements.set(item, itemRow(block.list, item, depth));
      return items.map((item, k) => ({ row: elements.get(item), forks: forks[k] }));
    }
    const most = about.reduce((size, each) => Math.max(size, each.size), 0);
    return about.map((each, k) => {
      const element = add(block.list, "div", { class: "cluster", "data-cluster": each.name });
      const row = clusterRow(element, each, most, depth);
      clusterRows.set(each.name, row);
      return { ...each, element, row, depth, list: add(element, "div", { class: "items" }), forks: forks[k] };
    });
  }

  async function fillIn(block, names) {
    const inside = await source.inside(block.name);
    block.parts ??= partsOf(block, inside);
    await Promise.all(block.parts.filter(({ name }) => names.includes(name)).map((part) => fillIn(part, names)));
  }

  function setOpen(block, names) {
    for (const part of block.parts.filter(({ list }) => list)) {
      part.isOpen = names.includes(part.name);
      part.row.ariaExpanded = part.isOpen;
      part.list.hidden = !part.isOpen;
      if (part.isOpen) setOpen(part, names);
    }
  }

  function hideTheSmall(showsAll) {
    const bySize = top.parts.toSorted((a, b) => b.size - a.size);
    bySize.forEach((block, rank) => (block.element.hidden = !(rank < data.largest || showsAll || block.isOpen)));
    const shown = top.parts.filter(({ element }) => !element.hidden);
    const items = shown.reduce((sum, { size }) => sum + size, 0);
    const some = shown.length < bySize.length
      ? `${count(shown.length)} of ${counted(bySize.length, "cluster")}, with ${counted(items, "item")}.`
      : "";
    const levels = data.levels > 1
      ? `These are the ${count(bySize.length)} clusters of level 1 of ${data.levels}.`
      : "";
    byId("shown").textContent = `${levels} ${some} Click a cluster to open it; the arrow keys work too.`;
    byId("all-clusters").parentElement.hidden = bySize.length <= data.largest;
  }

  function drawBranches() {
    if (!top.parts) return;
    gutter.setAttribute("height", 0);
    const origin = gutter.getBoundingClientRect();
    const closed = (block) => (block.isOpen ? block.parts.flatMap(closed) : [block]);
    const rows = closed(top).map(({ row, element, forks, support }) => {
      const { top, height } = row.getBoundingClientRect();
      return { y: element?.hidden ? null : top + height / 2 - origin.top, forks, support: support ?? null };
    });
    const paths = branchPaths(rows, origin.width);
    gutter.setAttribute("height", pane.scrollHeight);
    for (const line of lines) line.setAttribute("d", paths[line.getAttribute("class")] ?? "");
  }

  const arrange = whenChanged((names) => fillIn(top, names), (_, names, showsAll) => {
    setOpen(top, names);
    hideTheSmall(showsAll);
    drawBranches();
  });

  async function show(names, showsAll, chosenCluster) {
    await arrange(names, showsAll);
    chosenRow?.classList.remove("chosen");
    chosenRow = clusterRows.get(chosenCluster);
    chosenRow?.classList.add("chosen");
    if (!pane.querySelector('[tabindex="0"]')?.checkVisibility()) makeTabStop(pane, rowsInSight(pane)[0]);
  }

  const holderOf = (item) => [elements.get(item), chosenRow].find((row) => row?.checkVisibility());
  function centreOn(item) {
    const row = holderOf(item);
    if (row) {
      pane.scrollTop += row.getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 3;
    }
    return row;
  }

  byId("drawing").classList.toggle("levels", data.levels > 1);
  if (data.levels > 1) byId("number-heading").textContent = "level:no.";
  if (!data.byCluster) byId("text-heading").append(", and largest groups");
  onNewWidth(pane, drawBranches);
  pane.addEventListener("keydown", (event) => moveAmongRows(pane, event));
  pane.addEventListener("focusin", ({ target }) => target.matches(".row") && makeTabStop(pane, target));
  return { elements, show, holderOf, centreOn };
}

const rowsInSight = (pane) => [...pane.querySelectorAll("button.row")].filter((row) => !row.closest("[hidden]"));

// The rows are one stop for the Tab key, so the next one is the panel.
function makeTabStop(pane, row) {
  pane.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  row?.setAttribute("tabindex", 0);
}

// Up and down go from row to row. Right opens a cluster, and then goes to the panel. Left closes, or goes to the row above.
async function moveAmongRows(pane, event) {
  const row = event.target.closest("button.row");
  if (!row || event.altKey || !/^(Arrow|Home$|End$|Page)/.test(event.key)) return;
  event.preventDefault();
  const { cluster } = row.parentElement.dataset;
  if (event.key === "ArrowRight") {
    const goesOn = row.ariaExpanded !== "false";
    await (cluster ? visitCluster(cluster) : choose(Number(row.dataset.item)));
    return goesOn && focusPanel();
  }
  if (event.key === "ArrowLeft") {
    return row.ariaExpanded === "true" ? closeCluster(cluster) : row.closest(".items")?.previousSibling.focus();
  }
  const rows = rowsInSight(pane);
  const step = { ArrowUp: -1, PageUp: -15, PageDown: 15, Home: -rows.length, End: rows.length }[event.key] ?? 1;
  rows[Math.min(Math.max(rows.indexOf(row) + step, 0), rows.length - 1)].focus();
}

function clusterRow(block, about, most, depth) {
  const { name, size, typical, groups, words } = about;
  const row = add(block, "button", { class: "row", tabindex: -1, "aria-expanded": false, style: `--depth: ${depth}` });
  add(row, "span", { class: "number" }, name);
  add(row, "span", { class: "size", "data-of": size > 1 ? " items" : " item" }, count(size));
  const bar = add(add(row, "span", { class: "share" }), "span", {
    class: "bar",
    style: `width: ${(100 * size) / most}%`,
  });
  for (const [colour, items] of about.bar) add(bar, "span", { style: `flex: ${items}; background: ${colour}` });
  const text = add(row, "span", { class: "text" });
  add(text, "bdi", { class: "typical" }, data.labels[typical]);
  const mix = groups.slice(0, 2).map(([group, items]) => `${apart(group)} (${count(items)})`);
  if (!data.byCluster) add(text, "span", { class: "mix" }, mix.join(", ") + (groups.length > 2 ? "\u00a0…" : ""));
  if (about.stability !== null) add(text, "span", { class: "stability" }, `stability ${about.stability.toFixed(2)}`);
  if (words) add(text, "span", { class: "words" }, words);
  row.onclick = () => (row.ariaExpanded === "true" ? closeCluster(name) : visitCluster(name));
  return row;
}

function itemRow(list, item, depth) {
  const row = add(list, "button", { class: "row leaf", tabindex: -1, "data-item": item, style: `--depth: ${depth}` });
  drawMark(swatch(row), data.markNames[item], "scale(5)");
  const text = add(row, "span");
  add(text, "bdi", { class: "label" }, data.labels[item]);
  if (!data.byCluster) add(text, "bdi", { class: "mix" }, data.markedBy ? data.markNames[item] : data.groups[item]);
  row.onclick = () => choose(item);
  return row;
}
