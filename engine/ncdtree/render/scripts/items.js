// The items' names and marks, and the words for distances and for support.
import { add, apart, data, draw } from "ncdtree/elements.js";

export const marks = new Map(data.marks.map(([name, colour, shape]) => [name, { colour, shape }]));
export const markOf = (name) => marks.get(name) ?? { colour: data.neutral, shape: "circle" };
export const count = new Intl.NumberFormat("en").format;
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const described = (item) =>
  apart(data.labels[item]) + (data.groups[item] ? ` (${apart(data.groups[item])})` : "");

// A branch is thick if its support is firm, faint and dashed if it is weak, and a hairline if it has none.
export const STRENGTHS = { firm: "0.9 or more", fair: "0.5 to 0.9", weak: "below 0.5", plain: "none" };
export const strengthOf = (share) => (share === null ? "plain" : share >= 0.9 ? "firm" : share < 0.5 ? "weak" : "fair");

export function distanceWords(distance) {
  const words = data.scale.find(([, , limit]) => distance <= limit)?.[0] ?? "far";
  return figureOf(distance) + (data.scale.length ? `, ${words}` : "");
}

// A ready matrix may have distances of any size.
export function figureOf(distance) {
  const usual = data.scale.at(-1)?.[2] || 1;
  return distance.toFixed(Math.min(Math.max(2 - Math.floor(Math.log10(usual / 1.5)), 0), 12));
}

export const STABILITY =
  "Stability is how much of a cluster stays together when the tree is made again from parts of " +
  "the pieces: 1 is all of it, and from 0.75 on it counts as stable.";

export const SCALE = data.scale.length
  ? `Of all pairs in this collection, ${
    data.scale.map(([words, oneIn]) => `the nearest 1 in ${count(oneIn)} are “${words}”`).join(", ")
  }, and the rest “far”.`
  : "";

const SHAPES = {
  circle: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  square: "M-.9-.9h1.8v1.8h-1.8z",
  triangle: "M0-1.1 1.1 .9h-2.2z",
  diamond: "M0-1.2 1.2 0 0 1.2-1.2 0z",
  down: "M0 1.1 1.1-.9h-2.2z",
  cross: "M-.4-1.1h.8v.7h.7v.8h-.7v.7h-.8v-.7h-.7v-.8h.7z",
};

export function drawMark(parent, name, transform) {
  const { colour, shape } = markOf(name);
  return draw(parent, "path", { d: SHAPES[shape], fill: colour, transform });
}
export const swatch = (parent) => draw(parent, "svg", { class: "swatch", viewBox: "-11 -6 22 12" });

export function replaceWithHint(element, text) {
  add(element.parentNode, "p", { class: "hint" }, text);
  element.remove();
}
