// The whole tree, with its leaves on a circle. One unit is the height of a label.
import { addHint, apart, data, draw } from "ncdtree/elements.js";
import { described, drawMark, markOf, strengthOf } from "ncdtree/items.js";
import { makeZoomable } from "ncdtree/zooming.js";

const LABEL_PIXELS = 13; // a small tree grows until its labels are no larger
const [TWO_LINES_UP_TO, LINE_LETTERS] = [40, 20]; // items; beyond that, labels stand too close

// Returns a long label as two lines, parted after the blank or the like that is nearest to its middle.
function inLines(label, letters = [...label]) {
  if (data.count > TWO_LINES_UP_TO || letters.length <= LINE_LETTERS) return [label];
  const offCentre = (place) => Math.abs(place - letters.length / 2) + (/[ _-]/.test(letters[place - 1]) ? 0 : 5);
  const place = letters.map((_, k) => k + 1).reduce((
    best,
    other,
  ) => (offCentre(other) < offCentre(best) ? other : best));
  return [letters.slice(0, place).join(""), letters.slice(place).join("")];
}

// Draws the tree, and returns each item's element and how to bring one into sight.
export function wholeTree(svg) {
  const n = data.count;
  const labels = data.tree.labels.map((label) => inLines(label).map(apart));
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "100px system-ui, sans-serif";
  const widths = labels.map((lines) =>
    (Math.max(...lines.map((line) => ruler.measureText(line).width)) / 100) * 1.05 + 1
  );
  const boxAt = (radius) => {
    const ends = widths.map((width, item) => data.tree.position[item].map((part) => part * (radius + width)));
    const [[left, right], [top, bottom]] = [ends.map(([x]) => x), ends.map(([, y]) => -y)].map((
      all,
    ) => [Math.min(...all), Math.max(...all)]);
    return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left + 2, height: bottom - top + 2.5 };
  };
  const fitting = (box) => Math.min(svg.clientWidth / box.width, svg.clientHeight / box.height);
  let radius = Math.max(14, (n * 1.25) / (2 * Math.PI));
  while (fitting(boxAt(radius)) > LABEL_PIXELS) radius += 0.25;
  const at = data.tree.position.map(([x, y]) => [x * radius, -y * radius]);
  drawEdges(svg, at, radius);
  const names = draw(svg, "g");
  const elements = labels.map((lines, item) => {
    const [x, y] = at[item];
    const side = x < 0 ? -1 : 1;
    const turn = `rotate(${(Math.atan2(y, x) * 180) / Math.PI + (side < 0 ? 180 : 0)})`;
    const leaf = draw(names, "g", { class: "leaf", "data-item": item, transform: `translate(${x} ${y})` });
    draw(leaf, "title", {}, described(item));
    draw(leaf, "rect", {
      class: "band",
      x: side < 0 ? -widths[item] : 0,
      y: -0.6 * lines.length,
      width: widths[item],
      height: 1.2 * lines.length,
      transform: turn,
    });
    drawMark(leaf, data.markNames[item], "scale(.36)");
    const text = draw(leaf, "text", {
      "font-size": 10,
      "text-anchor": side < 0 ? "end" : "start",
      transform: `${turn} scale(.1)`,
    });
    lines.forEach((line, k) => draw(text, "tspan", { x: 8 * side, y: 11 * (k - (lines.length - 1) / 2) }, line));
    return leaf;
  });
  const box = boxAt(radius);
  const moveTo = makeZoomable(svg, () => ({ x: box.x, y: box.y, scale: fitting(box) }));
  // A label is centred, and not its mark, so that a narrow screen has room for all of it.
  const middleOf = (item) => at[item].map((part) => part * (1 + widths[item] / 2 / radius));
  const centreOn = (item) => {
    if (item === undefined) return undefined;
    moveTo(...middleOf(item), widths[item] + 3);
    return svg;
  };
  const { radius: length } = data.tree;
  if (length) addHint(svg.parentNode, `The circle's radius is a branch length of ${length.toPrecision(3)}.`);
  return { elements: new Map(elements.entries()), holderOf: () => svg, centreOn };
}

function drawEdges(svg, at, radius) {
  const [edges, numbers, room] = [draw(svg, "g"), draw(svg, "g"), roomForNumbers(radius)];
  data.tree.parent.forEach((parent, node) => {
    if (parent < 0) return;
    const points = data.tree.bends[node]?.map(([x, y]) => [x * radius, -y * radius]) ?? [at[node], at[parent]];
    const [[x1, y1], [x2, y2]] = points;
    const share = data.tree.numbers[node];
    const line = draw(edges, "polyline", {
      points: points.join(" "),
      stroke: markOf(data.tree.markNames[node]).colour,
      class: strengthOf(share ?? null),
    });
    if (data.tree.radius !== null && node < data.count) {
      draw(edges, "polyline", { class: "leader", points: [points[0], at[node]].join(" ") });
    }
    if (share === undefined) return;
    draw(line, "title", {}, `${data.numbersAre.name} ${share.toFixed(2)}`);
    const [x, y] = room.find([x1, y1], [x2, y2]) ?? [];
    draw(
      numbers,
      "text",
      { class: "support", "font-size": 0.75, ...(x === undefined ? { hidden: "" } : { x, y }) },
      share.toFixed(2),
    );
  });
}

// Finds each number a place on or beside its edge, clear of the labels, which begin at the radius, and of the other numbers.
function roomForNumbers(radius) {
  const [WIDTH, HEIGHT] = [1.9, 0.95];
  const taken = new Map(); // by the cell of a grid, which holds one number at most
  const cellOf = (x, y, right = 0, down = 0) => `${Math.floor(x / WIDTH) + right} ${Math.floor(y / HEIGHT) + down}`;
  const around = [-1, 0, 1];
  const isFree = ([x, y]) =>
    Math.hypot(Math.abs(x) + WIDTH / 2, Math.abs(y) + HEIGHT / 2) < radius - 0.4 &&
    around.every((right) =>
      around.every((down) => {
        const other = taken.get(cellOf(x, y, right, down));
        return !other || Math.abs(other[0] - x) >= WIDTH || Math.abs(other[1] - y) >= HEIGHT;
      })
    );
  const find = ([x1, y1], [x2, y2]) => {
    const along = [0.5, 0.7, 0.3, 0.9].map((part) => [x1 + part * (x2 - x1), y1 + part * (y2 - y1)]);
    const place = [...along, ...along.map(([x, y]) => [x, y].map((part) => part * (1 - 1 / radius)))].find(isFree);
    if (place) taken.set(cellOf(...place), place);
    return place;
  };
  return { find };
}
