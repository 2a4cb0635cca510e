// The search's progress, and each rank's working time.
import { byId, data, draw } from "ncdtree/elements.js";
import { replaceWithHint } from "ncdtree/items.js";

const WIDTH = Math.min(Math.max(innerWidth > 700 ? innerWidth / 2 - 40 : innerWidth - 24, 320), 600);
const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [266, 84, WIDTH - 20, 40, 221];
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= 5);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
  return { values, digits: Math.max(0, -Math.floor(Math.log10(step))) };
}

function frame(svg, low, high, xTitle, yTitle) {
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  const y = (value) => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);
  const { values, digits } = ticks(low, high);
  for (const value of values) {
    draw(svg, "line", { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value), stroke: "#e4e4e4" });
    draw(svg, "text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, value.toFixed(digits));
  }
  draw(svg, "line", { x1: LEFT, x2: RIGHT, y1: BOTTOM, y2: BOTTOM, stroke: "#555" });
  draw(svg, "text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6, "text-anchor": "middle" }, xTitle);
  draw(svg, "text", { x: LEFT - 6, y: TOP - 10, "text-anchor": "end" }, yTitle);
  return y;
}
const xLabel = (svg, x, text) => draw(svg, "text", { x, y: BOTTOM + 18, "text-anchor": "middle" }, text);

function drawProgress(svg) {
  const scores = data.history.map(([, score]) => score);
  const [low, high] = [Math.min(...scores), Math.max(...scores)];
  const room = Math.max((high - low) / 10, high === low ? 1e-3 : 1e-8);
  const y = frame(svg, low - room, Math.min(high + room, 1), "trees examined", data.historyOf);
  const most = Math.max(data.history.at(-1)[0], 1);
  const x = (trees) => LEFT + (trees / most) * (RIGHT - LEFT);
  for (const value of ticks(0, most).values) xLabel(svg, x(value), compact.format(value));
  const path = data.history.map(([trees, score], k) => (k ? `H${x(trees)}V${y(score)}` : `M${x(trees)} ${y(score)}`));
  draw(svg, "path", { d: path.join(""), fill: "none", stroke: "#0072B2", "stroke-width": 2 });
  for (const [trees, score] of data.history.length < 60 ? data.history : []) {
    draw(draw(svg, "circle", { cx: x(trees), cy: y(score), r: 3, fill: "#0072B2" }), "title", {}, score.toFixed(7));
  }
}

function drawRanks(svg) {
  const colours = { distances: "#0072B2", bounds: "#E69F00", search: "#009E73", support: "#CC79A7" };
  const stages = Object.keys(colours).filter((stage) => data.busy[stage]);
  const ranks = Math.max(...stages.map((stage) => data.busy[stage].length));
  const totals = Array.from(
    { length: ranks },
    (_, rank) => stages.reduce((sum, stage) => sum + (data.busy[stage][rank] ?? 0), 0),
  );
  const all = totals.reduce((sum, seconds) => sum + seconds) || 1;
  const y = frame(svg, 0, Math.max(...totals, 1e-3) * 1.12, "rank", "seconds");
  const pitch = (RIGHT - LEFT) / ranks;
  const width = Math.min(pitch * 0.8, 70);
  totals.forEach((total, rank) => {
    const x = LEFT + (rank + 0.5) * pitch;
    let below = 0;
    for (const stage of stages) {
      const seconds = data.busy[stage][rank] ?? 0;
      const bar = draw(svg, "rect", {
        x: x - width / 2,
        width,
        y: y(below + seconds),
        height: y(0) - y(seconds),
        fill: colours[stage],
      });
      draw(bar, "title", {}, `rank ${rank}, ${stage}: ${seconds.toFixed(2)} s`);
      below += seconds;
    }
    if (rank % Math.ceil((ranks * 32) / (RIGHT - LEFT)) === 0) xLabel(svg, x, rank);
    if (pitch >= 40) {
      draw(svg, "text", { x, y: y(total) - 4, "text-anchor": "middle" }, `${Math.round((100 * total) / all)}%`);
    }
  });
  stages.forEach((stage, k) => {
    draw(svg, "rect", { x: WIDTH - 80 * (stages.length - k), y: 2, width: 11, height: 11, fill: colours[stage] });
    draw(svg, "text", { x: WIDTH + 14 - 80 * (stages.length - k), y: 12 }, stage);
  });
}

export function showCharts() {
  byId("history-note").textContent = data.historyNote;
  if (data.history.length) drawProgress(byId("progress"));
  else replaceWithHint(byId("progress"), "The search has not finished a round yet.");
  if (Object.keys(data.busy).length) drawRanks(byId("ranks"));
  else replaceWithHint(byId("ranks"), "No work is booked yet.");
}
