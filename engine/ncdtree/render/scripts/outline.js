// The clusters as rows, beside the tree that joins them. A click opens a cluster into those of the next level, or into its items.
import { add, apart, byId, data, draw, inputById, onNewWidth } from "ncdtree/elements.js";
import { choose, clusterToggled, highlight } from "ncdtree/explore.js";
import { count, counted, described, drawMark, markOf, marks, strengthOf, STRENGTHS, swatch } from "ncdtree/items.js";
import { focusPanel } from "ncdtree/panel.js";

const pixelsOf = (name) => parseFloat(getComputedStyle(byId("drawing")).getPropertyValue(name));
const LISTED_UP_TO = 30; // items; a cluster of no more opens into them at once

// Draws the rows. Returns the elements of the items in sight, how to bring one there, and how to tell and set what is open.
export function clusterOutline(pane) {
  const { order, parent, largest } = data.outline;
  const levels = data.outline.levels ?? [data.outline];
  const aboutCluster = levels.map(({ clusters }) =>
    new Map(clusters.map((about, rank) => [about.number, { ...about, rank }]))
  );
  const elements = [];
  const gutter = draw(pane, "svg", { class: "gutter", "aria-hidden": true });
  const lines = Object.keys(STRENGTHS).map((strength) =>
    draw(gutter, "path", { class: strength, stroke: data.neutral, fill: "none" })
  );
  const nameOf = ({ level, about }) => (data.outline.levels ? `${level + 1}:${about.number}` : `${about.number}`);

  function partsOf(items, level) {
    const parts = new Map(); // in tree order
    for (const item of items) {
      const number = levels[level].cluster[item];
      if (!parts.has(number)) parts.set(number, []);
      parts.get(number).push(item);
    }
    return parts;
  }

  function clusterBlocks(container, parts, level, depth) {
    const most = [...parts.values()].reduce((size, items) => Math.max(size, items.length), 0);
    return [...parts].map(([number, items]) => {
      const about = aboutCluster[level].get(number);
      const element = add(container, "div", {
        class: "cluster",
        "data-cluster": number,
        "data-level": level + 1,
        style: `--depth: ${depth}`,
      });
      const block = { element, about, items, level, depth, isOpen: false, inner: null };
      clusterRow(element, about, items, most, data.outline.levels && level + 1).onclick = () => {
        toggle(block);
        arrange();
        element.firstChild.scrollIntoView({ block: "nearest" });
        clusterToggled(block.isOpen && nameOf(block));
      };
      return block;
    });
  }

  function fillIn(block) {
    const list = add(block.element, "div", { class: "items" });
    for (let level = block.level + 1; level < levels.length && block.items.length > LISTED_UP_TO; level++) {
      const parts = partsOf(block.items, level);
      if (parts.size > 1) return clusterBlocks(list, parts, level, block.depth + 1);
    }
    for (const item of block.items) elements[item] = itemRow(list, item);
    highlight(elements, block.items);
    return [];
  }

  function toggle(block) {
    block.isOpen = !block.isOpen;
    block.inner ??= fillIn(block);
    block.element.firstChild.setAttribute("aria-expanded", block.isOpen);
    block.element.lastChild.hidden = !block.isOpen;
  }

  const top = clusterBlocks(pane, partsOf(order.filter((node) => node < data.labels.length), 0), 0, 0);

  function arrange() {
    const rows = new Map(); // of the leaves that the lines lead to
    let row = 0;
    const place = (block) => {
      if (!block.isOpen) return rows.set(block.about.typical, row++);
      row++;
      if (block.inner.length) block.inner.forEach(place);
      else for (const item of block.items) rows.set(item, row++);
    };
    for (const block of top) {
      block.element.hidden = !(block.about.rank < largest || inputById("all-clusters").checked || block.isOpen);
    }
    const shown = top.filter((block) => !block.element.hidden);
    shown.forEach(place);
    gutter.setAttribute("height", row * pixelsOf("--row"));
    const paths = branches(order, parent, rows);
    for (const line of lines) line.setAttribute("d", paths[line.getAttribute("class")]);
    const items = shown.reduce((sum, block) => sum + block.items.length, 0);
    const some = shown.length < top.length
      ? `${count(shown.length)} of ${counted(top.length, "cluster")}, with ${count(items)} of`
      : `${counted(top.length, "cluster")} of`;
    const deeper = levels.length > 1 ? ` This is level 1 of ${levels.length}.` : "";
    byId("shown").textContent = `${some} ${
      counted(data.labels.length, "item")
    }.${deeper} Click one to open it; the arrow keys work too.`;
  }

  byId("all-clusters").parentElement.hidden = top.length <= largest;
  onNewWidth(pane, arrange);
  const show = (item) => {
    for (let blocks = top; blocks.length;) {
      const block = blocks.find(({ about, level }) => about.number === levels[level].cluster[item]);
      if (!block.isOpen) toggle(block);
      blocks = block.inner;
    }
    arrange();
    centre(elements[item]);
  };
  const centre = (
    row,
  ) => (pane.scrollTop += row.getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 2);
  const openBlocks = (blocks = top) =>
    blocks.filter((block) => block.isOpen).flatMap((block) => [block, ...openBlocks(block.inner)]);

  function setOpen(names, blocks = top) {
    for (const block of blocks) {
      if (block.isOpen !== names.includes(nameOf(block))) toggle(block);
      if (block.isOpen) setOpen(names, block.inner);
    }
  }
  const restore = (names, item) => {
    setOpen(names);
    arrange();
    const row = elements[item]?.checkVisibility()
      ? elements[item]
      : openBlocks().find((block) => nameOf(block) === names.at(-1))?.element;
    if (row) centre(row);
  };
  pane.addEventListener("keydown", (event) => moveAmongRows(pane, event));
  return { elements, show, frame: pane, arrange, restore, opened: () => openBlocks().map(nameOf) };
}

// Up and down go from row to row. Right opens a cluster, or goes to an item's neighbours. Left closes, or goes to the cluster above.
function moveAmongRows(pane, event) {
  const row = event.target.closest("button.row");
  if (!row || event.altKey || !/^(Arrow|Home$|End$|Page)/.test(event.key)) return;
  event.preventDefault();
  const state = row.getAttribute("aria-expanded");
  if (event.key === "ArrowRight" && state !== "true") return row.click(), state || focusPanel();
  if (event.key === "ArrowLeft") return state === "true" ? row.click() : row.closest(".items")?.previousSibling.focus();
  const rows = [...pane.querySelectorAll("button.row")].filter((each) => !each.closest("[hidden]"));
  const step = { ArrowUp: -1, PageUp: -15, PageDown: 15, Home: -rows.length, End: rows.length }[event.key] ?? 1;
  rows[Math.min(Math.max(rows.indexOf(row) + step, 0), rows.length - 1)].focus();
}

function clusterRow(block, { number, size, typical, groups }, members, most, level) {
  const mix = data.byCluster ? [] : groups.slice(0, 12).map(([group, items]) => `${apart(group)} (${count(items)})`);
  const title = [
    ...(level ? [`Cluster ${number} of level ${level}`] : []),
    `Most typical: ${data.labels[typical]}`,
    ...mix,
  ].join("\n");
  const row = add(block, "button", { class: "row", "aria-expanded": false, title });
  add(row, "span", { class: "number" }, level ? `${level}:${number}` : number);
  add(row, "span", { class: "size" }, count(size));
  if (data.outline.stability) add(row, "span", { class: "stability" }, data.outline.stability[number - 1].toFixed(2));
  const bar = add(add(row, "span", { class: "share" }), "span", {
    class: "bar",
    style: `width: ${(100 * size) / most}%; background: ${data.neutral}`,
  });
  for (
    const [name, items] of data.markedBy
      ? marksAmong(members)
      : data.byCluster
      ? [[data.markNames[typical], size]]
      : groups.slice(0, 40)
  ) {
    add(bar, "span", { style: `width: ${(100 * items) / size}%; background: ${markOf(name).colour}` });
  }
  add(row, "span", { class: "typical", dir: "auto" }, data.labels[typical]);
  if (!data.byCluster) add(row, "span", { class: "mix" }, mix.slice(0, 3).join(", "));
  return row;
}

// Returns how many of some items have each mark, in the legend's order.
function marksAmong(items) {
  const counts = new Map();
  for (const item of items) counts.set(data.markNames[item], (counts.get(data.markNames[item]) ?? 0) + 1);
  return [...marks.keys()].filter((name) => counts.has(name)).map((name) => [name, counts.get(name)]);
}

function itemRow(list, item) {
  const row = add(list, "button", { class: "row leaf", "data-item": item, title: described(item) });
  drawMark(swatch(row), data.markNames[item], "scale(5)");
  add(row, "span", { class: "label", dir: "auto" }, data.labels[item]);
  if (!data.byCluster) add(row, "span", { class: "mix", dir: "auto" }, data.groups[item]);
  row.onclick = () => choose(item);
  return row;
}

// Returns the paths that join some leaves, given the row of each: one path for each strength of support.
// A line to a fork has the greatest number of the edges that it stands for, since each of them parts the same leaves.
function branches(order, parent, rows) {
  const [below, forks, numbers] = [new Map(), [], data.outline.numbers];
  let top = 1;
  for (let k = order.length - 1; k >= 0; k--) {
    const node = order[k];
    const parts = rows.has(node) ? [{ height: 0, row: rows.get(node), share: null }] : below.get(node);
    if (!parts) continue;
    let [place] = parts;
    if (parts.length > 1) {
      place = {
        height: 1 + Math.max(...parts.map((part) => part.height)),
        row: (parts[0].row + parts.at(-1).row) / 2,
        share: numbers && 0,
      };
      forks.push([place, parts]);
      top = place.height;
    }
    if (place.share !== null && k) place.share = Math.max(place.share, numbers[node]);
    below.set(parent[node], [...(below.get(parent[node]) ?? []), place]);
  }
  const [width, rowHeight, paths] = [pixelsOf("--gutter"), pixelsOf("--row"), { firm: "", fair: "", weak: "" }];
  const x = ({ height }) => (width - (width - 6) * (height / top) ** 0.7).toFixed(1);
  const y = ({ row }) => ((row + 0.5) * rowHeight).toFixed(1);
  for (const [fork, parts] of forks) {
    for (const part of parts) paths[strengthOf(part.share)] += `M${x(fork)} ${y(fork)}V${y(part)}H${x(part)}`;
  }
  return paths;
}
