// The clusters as rows, beside the tree that joins them. A click opens a cluster into those of the next level, or into its items.
const [ROW_PIXELS, GUTTER_PIXELS] = [26, 200];
const LISTED_UP_TO = 30; // items; a cluster of no more opens into them at once

// Draws the rows, and returns the elements of the items in sight and how to bring one there.
function clusterOutline(pane) {
  const { order, parent, largest } = data.outline;
  const levels = data.outline.levels ?? [data.outline];
  const aboutCluster = levels.map(({ clusters }) => new Map(clusters.map((about, rank) => [about.number, { ...about, rank }])));
  const elements = [];
  const gutter = draw(pane, "svg", { class: "gutter", width: GUTTER_PIXELS });
  const lines = draw(gutter, "path", { stroke: data.neutral, fill: "none" });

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
      const element = add(container, "div", { class: "cluster", "data-cluster": number, "data-level": level + 1, style: `--depth: ${depth}` });
      const block = { element, about, items, level, depth, isOpen: false, inner: null };
      clusterRow(element, about, most, data.outline.levels && level + 1).onclick = () => {
        toggle(block);
        arrange();
        element.scrollIntoView({ block: "nearest" });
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
    highlight();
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
    for (const block of top) block.element.hidden = !(block.about.rank < largest || byId("all-clusters").checked || block.isOpen);
    const shown = top.filter((block) => !block.element.hidden);
    shown.forEach(place);
    gutter.setAttribute("height", row * ROW_PIXELS);
    lines.setAttribute("d", branches(order, parent, rows));
    const items = shown.reduce((sum, block) => sum + block.items.length, 0);
    const some = shown.length < top.length ? `${count(shown.length)} of ${counted(top.length, "cluster")}, with ${count(items)} of` : `${counted(top.length, "cluster")} of`;
    const deeper = levels.length > 1 ? ` This is level 1 of ${levels.length}.` : "";
    byId("shown").textContent = `${some} ${counted(data.labels.length, "item")}.${deeper} Click one to open it.`;
  }

  byId("all-clusters").onchange = arrange;
  byId("all-clusters").parentNode.hidden = top.length <= largest;
  arrange();
  const show = (item) => {
    for (let blocks = top; blocks.length; ) {
      const block = blocks.find(({ about, level }) => about.number === levels[level].cluster[item]);
      if (!block.isOpen) toggle(block);
      blocks = block.inner;
    }
    arrange();
    pane.scrollTop += elements[item].getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 2;
  };
  return { elements, show };
}

function clusterRow(block, { number, size, typical, groups }, most, level) {
  const mix = data.byCluster ? [] : groups.slice(0, 12).map(([group, items]) => `${group} (${count(items)})`);
  const title = [...(level ? [`Cluster ${number} of level ${level}`] : []), `Most typical: ${data.labels[typical]}`, ...mix].join("\n");
  const row = add(block, "button", { class: "row", "aria-expanded": false, title });
  add(row, "span", { class: "number" }, level ? `${level}:${number}` : number);
  add(row, "span", { class: "size" }, count(size));
  if (data.outline.stability) add(row, "span", { class: "stability" }, data.outline.stability[number - 1].toFixed(2));
  const bar = add(add(row, "span"), "span", { class: "bar", style: `width: ${(100 * size) / most}%; background: ${data.neutral}` });
  for (const [name, items] of data.byCluster ? [[data.markNames[typical], size]] : groups.slice(0, 40)) {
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
