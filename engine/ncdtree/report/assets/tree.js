// The tree: drawing, zooming, finding and choosing. One unit is the height of a label.
const leaves = [];
let showLeaf = () => {};

function choose(item) {
  const near = new Set(data.nearest[item].map(([other]) => other));
  leaves.forEach((leaf, other) => {
    leaf.classList.toggle("chosen", other === item);
    leaf.classList.toggle("near", near.has(other));
  });
  const panel = byId("selection");
  panel.replaceChildren();
  add(panel, "h3", {}, data.labels[item]);
  add(panel, "p", { class: "hint" }, `${data.groups[item] ? `In ${data.groups[item]}. ` : ""}Nearest by distance:`);
  const table = add(panel, "table");
  for (const [other, distance] of data.nearest[item]) {
    const row = add(table, "tr");
    const name = add(row, "td");
    drawMark(swatch(name), data.groups[other], "scale(5)");
    add(name, "button", {}, data.labels[other]).onclick = () => {
      choose(other);
      showLeaf(other);
    };
    add(row, "td", {}, distance.toPrecision(4));
  }
}

const edgeStyle = (share) => ({ "stroke-width": share >= 0.9 ? 2.4 : 1.1, "stroke-dasharray": share < 0.5 ? "4 3" : "none" });

function drawLegend() {
  const legend = byId("legend");
  if (marks.size) add(legend, "h3", {}, "Groups");
  for (const group of marks.keys()) {
    const row = add(legend, "div");
    drawMark(swatch(row), group, "scale(5)");
    row.append(group);
  }
  if (!data.tree?.support) return byId("numbers-choice").remove();
  add(legend, "h3", {}, "Repeatability");
  for (const [share, text] of [[1, "0.9 or more"], [0.7, "0.5 to 0.9"], [0, "below 0.5"]]) {
    const row = add(legend, "div");
    draw(swatch(row), "line", { x1: -11, x2: 11, stroke: data.neutral, ...edgeStyle(share) });
    row.append(text);
  }
  add(legend, "p", { class: "hint" }, "The share of independent descents that found an edge. It is not statistical confidence.");
}

function drawTree(svg) {
  const n = data.labels.length;
  const radius = Math.max(14, (n * 1.25) / (2 * Math.PI));
  const at = data.tree.position.map(([x, y]) => [x * radius, -y * radius]);
  const [edges, numbers, names] = [1, 2, 3].map(() => draw(svg, "g"));
  data.tree.parent.forEach((parent, node) => {
    if (parent < 0) return;
    const [[x1, y1], [x2, y2]] = [at[node], at[parent]];
    const share = node >= n && data.tree.support ? data.tree.support[node] : null;
    const line = draw(edges, "line", { x1, y1, x2, y2, stroke: markOf(data.tree.group[node]).colour, ...edgeStyle(share ?? 0.7) });
    if (share === null) return;
    draw(line, "title", {}, `repeatability ${share.toFixed(2)}`);
    draw(numbers, "text", { class: "support", x: (x1 + x2) / 2, y: (y1 + y2) / 2, "font-size": 0.65 }, share.toFixed(2));
  });
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "100px system-ui, sans-serif";
  const widths = data.labels.map((label) => (ruler.measureText(label).width / 100) * 1.1 + 1);
  data.labels.forEach((label, item) => {
    const [x, y] = at[item];
    const side = x < 0 ? -1 : 1;
    const turn = `rotate(${(Math.atan2(y, x) * 180) / Math.PI + (side < 0 ? 180 : 0)})`;
    const leaf = draw(names, "g", { class: "leaf", "data-item": item, transform: `translate(${x} ${y})` });
    draw(leaf, "title", {}, data.groups[item] ? `${label} (${data.groups[item]})` : label);
    draw(leaf, "rect", { class: "band", x: side < 0 ? -widths[item] : 0, y: -0.6, width: widths[item], height: 1.2, transform: turn });
    drawMark(leaf, data.groups[item], "scale(.36)");
    draw(leaf, "text", { x: 8 * side, "font-size": 10, "text-anchor": side < 0 ? "end" : "start", transform: `${turn} scale(.1)` }, label);
    leaves.push(leaf);
  });
  const reach = Math.max(...at.slice(0, n).map(([x, y], item) => Math.max(Math.abs(x), Math.abs(y)) * (1 + widths[item] / radius)));
  return { at, reach: reach + 1 };
}

function makeZoomable(svg, at, reach) {
  const view = { x: 0, y: 0, half: reach };
  const side = () => Math.min(svg.clientWidth, svg.clientHeight);
  const pixelsPerUnit = () => side() / (2 * view.half);
  const apply = (change) => {
    Object.assign(view, change);
    svg.setAttribute("viewBox", `${view.x - view.half} ${view.y - view.half} ${2 * view.half} ${2 * view.half}`);
    svg.classList.toggle("tiny", pixelsPerUnit() < 3.5);
  };
  const zoom = (factor, x = view.x, y = view.y) => {
    const half = Math.min(Math.max(view.half / factor, 3), 2 * reach);
    const kept = half / view.half;
    apply({ half, x: x + (view.x - x) * kept, y: y + (view.y - y) * kept });
  };
  const zoomAt = (event, factor) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    event.preventDefault();
    zoom(factor, point.x, point.y);
  };
  showLeaf = (item) => {
    const half = Math.min(view.half, side() / 24);
    if (half < reach) apply({ x: at[item][0], y: at[item][1], half });
  };
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("zoom-fit").onclick = () => apply({ x: 0, y: 0, half: reach });
  svg.ondblclick = (event) => zoomAt(event, 2);
  // A plain wheel scrolls the page until the tree has been zoomed.
  const wheel = (event) => (event.ctrlKey || event.metaKey || view.half < reach) && zoomAt(event, Math.exp(-Math.sign(event.deltaY) * 0.2));
  svg.addEventListener("wheel", wheel, { passive: false });
  let dragged = 0;
  svg.onpointerdown = () => (dragged = 0);
  svg.onpointermove = (event) => {
    if (!(event.buttons & 1)) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    apply({ x: view.x - event.movementX / pixelsPerUnit(), y: view.y - event.movementY / pixelsPerUnit() });
  };
  svg.onclick = (event) => {
    const leaf = event.target.closest(".leaf");
    if (leaf && dragged < 5) choose(Number(leaf.dataset.item));
  };
  apply({});
}

function makeFindable() {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const names = data.labels.map(plain);
  let matches = [];
  let turn = 0;
  const visit = () => {
    const item = matches[turn++ % matches.length];
    choose(item);
    showLeaf(item);
  };
  byId("find").oninput = (event) => {
    const query = plain(event.target.value.trim());
    matches = query ? data.order.filter((item) => names[item].includes(query)) : [];
    turn = 0;
    const matched = new Set(matches);
    leaves.forEach((leaf, item) => leaf.classList.toggle("match", matched.has(item)));
    byId("found").textContent = query ? `${matches.length} found${matches.length > 1 ? "; Enter goes to each" : ""}` : "";
    if (matches.length === 1) visit();
  };
  byId("find").onkeydown = (event) => event.key === "Enter" && matches.length && visit();
}

drawLegend();
makeFindable();
if (data.tree) {
  const svg = byId("tree");
  const { at, reach } = drawTree(svg);
  makeZoomable(svg, at, reach);
  if (data.tree.support) {
    const numbers = byId("numbers");
    numbers.onchange = () => svg.classList.toggle("numbers", numbers.checked);
    numbers.checked = data.labels.length <= 16;
    numbers.onchange();
  }
} else {
  byId("tree").replaceWith(add(document.body, "p", { class: "hint" }, "There is no tree yet: the job has not reached its search."));
  document.querySelector(".zoom").remove();
}
