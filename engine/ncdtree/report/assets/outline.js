// The clusters as rows, beside the tree that joins them. A click opens a cluster into a row for each item.
const [ROW_PIXELS, GUTTER_PIXELS] = [26, 200];

// Draws the rows, and returns the elements of the items in sight and how to bring one there.
function clusterOutline(pane) {
  const { order, parent, cluster, clusters, largest } = data.outline;
  const members = new Map(); // in tree order
  for (const item of order.filter((node) => node < cluster.length)) {
    if (!members.has(cluster[item])) members.set(cluster[item], []);
    members.get(cluster[item]).push(item);
  }
  const [elements, open] = [[], new Set()];
  const isShown = (number) => number <= largest || byId("all-clusters").checked || open.has(number);
  const gutter = draw(pane, "svg", { class: "gutter", width: GUTTER_PIXELS });
  const lines = draw(gutter, "path", { stroke: data.neutral, fill: "none" });
  const blocks = new Map();
  for (const number of members.keys()) {
    const block = add(pane, "div", { class: "cluster", "data-cluster": number });
    clusterRow(block, clusters[number - 1], clusters[0].size).onclick = () => {
      toggle(number);
      block.scrollIntoView({ block: "nearest" });
    };
    blocks.set(number, block);
  }

  function toggle(number) {
    const block = blocks.get(number);
    if (!open.delete(number)) open.add(number);
    block.firstChild.setAttribute("aria-expanded", open.has(number));
    if (block.children.length === 1) {
      const list = add(block, "div", { class: "items" });
      for (const item of members.get(number)) elements[item] = itemRow(list, item);
      highlight();
    }
    block.lastChild.hidden = !open.has(number);
    arrange();
  }

  function arrange() {
    const rows = new Map(); // of the leaves that the lines lead to
    let [row, shown, items] = [0, 0, 0];
    for (const [number, block] of blocks) {
      block.hidden = !isShown(number);
      if (block.hidden) continue;
      if (open.has(number)) for (const item of members.get(number)) rows.set(item, ++row);
      else rows.set(clusters[number - 1].typical, row);
      [row, shown, items] = [row + 1, shown + 1, items + clusters[number - 1].size];
    }
    gutter.setAttribute("height", row * ROW_PIXELS);
    lines.setAttribute("d", branches(order, parent, rows));
    const some = shown < clusters.length ? `${count(shown)} of ${counted(clusters.length, "cluster")}, with ${count(items)} of` : `${counted(shown, "cluster")} of`;
    byId("shown").textContent = `${some} ${counted(cluster.length, "item")}. Click one to open it.`;
  }

  byId("all-clusters").onchange = arrange;
  byId("all-clusters").parentNode.hidden = clusters.length <= largest;
  arrange();
  const show = (item) => {
    if (!open.has(cluster[item])) toggle(cluster[item]);
    pane.scrollTop += elements[item].getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 2;
  };
  return { elements, show };
}

function clusterRow(block, { number, size, typical, groups }, most) {
  const mix = data.byCluster ? [] : groups.map(([group, items]) => `${group} (${count(items)})`);
  const title = [`Most typical: ${data.labels[typical]}`, ...mix.slice(0, 12)].join("\n");
  const row = add(block, "button", { class: "row", "aria-expanded": false, title });
  add(row, "span", { class: "number" }, number);
  add(row, "span", { class: "size" }, count(size));
  if (data.outline.stability) add(row, "span", { class: "stability" }, data.outline.stability[number - 1].toFixed(2));
  const bar = add(add(row, "span"), "span", { class: "bar", style: `width: ${(100 * size) / most}%; background: ${data.neutral}` });
  for (const [name, items] of data.byCluster ? [[data.markNames[typical], size]] : groups) {
    add(bar, "span", { style: `width: ${(100 * items) / size}%; background: ${markOf(name).colour}` });
  }
  add(row, "span", { class: "typical" }, data.labels[typical]);
  if (!data.byCluster) add(row, "span", { class: "mix" }, mix.slice(0, 3).join(", "));
  return row;
}

function itemRow(list, item) {
  const row = add(list, "button", { class: "row leaf", "data-item": item, title: described(item) });
  drawMark(swatch(row), data.markNames[item], "scale(5)");
  add(row, "span", { class: "label" }, data.labels[item]);
  if (!data.byCluster) add(row, "span", { class: "mix" }, data.groups[item]);
  row.onclick = () => choose(item);
  return row;
}

// Returns the path that joins some leaves, given the row of each.
function branches(order, parent, rows) {
  const [below, forks] = [new Map(), []];
  let top = 1;
  for (const node of [...order].reverse()) {
    const parts = rows.has(node) ? [{ height: 0, row: rows.get(node) }] : below.get(node);
    if (!parts) continue;
    let [place] = parts;
    if (parts.length > 1) {
      place = { height: 1 + Math.max(...parts.map((part) => part.height)), row: (parts[0].row + parts.at(-1).row) / 2 };
      forks.push([place, parts]);
      top = place.height;
    }
    below.set(parent[node], [...(below.get(parent[node]) ?? []), place]);
  }
  const x = ({ height }) => (GUTTER_PIXELS - (GUTTER_PIXELS - 10) * (height / top) ** 0.7).toFixed(1);
  const y = ({ row }) => ((row + 0.5) * ROW_PIXELS).toFixed(1);
  return forks.flatMap(([fork, parts]) => parts.map((part) => `M${x(fork)} ${y(fork)}V${y(part)}H${x(part)}`)).join("");
}
