// Choosing and finding items, the legend, and the switch between the two drawings, each made when first shown.
const drawings = { clusters: () => clusterOutline(byId("outline")), whole: () => wholeTree(byId("tree")) };
const drawn = new Map();
const picked = { chosen: new Set(), near: new Set(), match: new Set() };
let inSight;

function highlight() {
  for (const { elements } of drawn.values()) {
    for (const [name, items] of Object.entries(picked)) elements.forEach((element, item) => element.classList.toggle(name, items.has(item)));
  }
}

const clustersOf = (item) => data.outline.levels?.map(({ cluster }, k) => `${k + 1}:${cluster[item]}`).join(" › ") ?? data.outline.cluster[item];

function choose(item) {
  picked.chosen = new Set([item]);
  picked.near = new Set(data.nearest[item].map(([other]) => other));
  highlight();
  const panel = byId("selection");
  panel.replaceChildren();
  add(panel, "h3", {}, data.labels[item]);
  const homes = [data.groups[item], data.outline && `cluster ${clustersOf(item)}`].filter(Boolean);
  add(panel, "p", { class: "hint" }, `${homes.length ? `In ${homes.join(", and ")}. ` : ""}Nearest by distance:`);
  const table = add(panel, "table");
  for (const [other, distance] of data.nearest[item]) {
    const row = add(table, "tr");
    const name = add(row, "td");
    drawMark(swatch(name), data.markNames[other], "scale(5)");
    add(name, "button", { class: "link" }, data.labels[other]).onclick = () => visit(other);
    add(row, "td", {}, distance.toPrecision(4));
  }
}

function visit(item) {
  inSight?.show(item);
  choose(item);
  byId("explore").scrollIntoView({ block: "nearest" });
}

function switchTo(name) {
  byId("explore").className = name;
  for (const other of Object.keys(drawings)) byId(`show-${other}`).setAttribute("aria-pressed", other === name);
  if (!drawn.has(name)) drawn.set(name, drawings[name]());
  inSight = drawn.get(name);
  for (const item of picked.chosen) inSight.show(item);
  highlight();
}

function drawLegend() {
  const legend = byId("legend");
  if (marks.size) add(legend, "h3", {}, data.byCluster ? "Clusters" : "Groups");
  const keys = add(legend, "section");
  addInParts(keys, [...marks.keys()], (name) => {
    const row = add(keys, "div", { title: name });
    drawMark(swatch(row), name, "scale(5)");
    add(row, "span", {}, name);
  });
  if (data.tree?.radius) add(legend, "p", { class: "hint of-whole" }, `The circle's radius is a branch length of ${data.tree.radius.toPrecision(3)}.`);
  if (!data.tree?.numbersAre) return byId("numbers-choice").remove();
  const { name, meaning } = data.tree.numbersAre;
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  byId("numbers-choice").append(` ${name} as numbers`);
  const edges = add(legend, "section", { class: "of-whole" });
  add(edges, "h3", {}, capital(name));
  for (const [share, text] of [[1, "0.9 or more"], [0.7, "0.5 to 0.9"], [0, "below 0.5"]]) {
    const row = add(edges, "div");
    draw(swatch(row), "line", { x1: -11, x2: 11, stroke: data.neutral, ...edgeStyle(share) });
    row.append(text);
  }
  add(edges, "p", { class: "hint" }, `${capital(meaning)}.`);
  const numbers = byId("numbers");
  numbers.onchange = () => byId("tree").classList.toggle("numbers", numbers.checked);
  numbers.checked = data.labels.length <= 16;
  numbers.onchange();
}

function makeFindable() {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const names = data.labels.map(plain);
  let matches = [];
  let turn = 0;
  const next = () => visit(matches[turn++ % matches.length]);
  byId("find").oninput = (event) => {
    const query = plain(event.target.value.trim());
    matches = query ? data.order.filter((item) => names[item].includes(query)) : [];
    turn = 0;
    picked.match = new Set(matches);
    highlight();
    byId("found").textContent = query ? `${count(matches.length)} found${matches.length > 1 ? "; Enter goes to each" : ""}` : "";
    if (matches.length === 1) next();
  };
  // Not `onkeydown`: a handler of that kind swallows the key whenever it returns false.
  byId("find").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && matches.length) next();
  });
}

drawLegend();
makeFindable();
if (data.outline) {
  byId("switch").hidden = !data.tree;
  if (data.outline.levels) {
    byId("drawing").className = "levels";
    byId("number-heading").textContent = "level:cluster";
  }
  for (const name of Object.keys(drawings)) byId(`show-${name}`).onclick = () => switchTo(name);
  if (data.byCluster) byId("mix-heading").remove();
  if (data.outline.stability) byId("drawing").className = "stable";
  else byId("stability-heading").remove();
  switchTo(data.whole ? "whole" : "clusters");
} else {
  byId("switch").remove();
  add(byId("drawing"), "p", { class: "hint" }, "There is no tree yet: the job has not reached its search.");
}
