// The items' names and marks, and the lists that show them.
import { add, apart, data, draw } from "ncdtree/elements.js";

export const marks = new Map(data.marks.map(([name, colour, shape]) => [name, { colour, shape }]));
export const markOf = (name) => marks.get(name) ?? { colour: data.neutral, shape: "circle" };
export const count = new Intl.NumberFormat("en").format;
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const described = (item) =>
  apart(data.labels[item]) + (data.groups[item] ? ` (${apart(data.groups[item])})` : "");
export const pathOf = (item) => data.paths?.[item] ?? "";
export const itemNamed = new Map(data.labels.map((label, item) => [label, item]));

// A branch is thick if its support is firm, and faint and dashed if it is weak. One to a leaf has none.
export const STRENGTHS = { firm: "0.9 or more", fair: "0.5 to 0.9", weak: "below 0.5" };
export const strengthOf = (share) => (share >= 0.9 ? "firm" : share !== null && share < 0.5 ? "weak" : "fair");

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

// Adds the first of some entries to a list, and a button for more. Thousands at once would slow the page's opening.
export function addInParts(list, entries, addEntry, first = 0) {
  const PART = 100;
  const stop = Math.max(first * 4, PART);
  entries.slice(first, stop).forEach(addEntry);
  if (entries.length <= stop) return;
  const more = add(list, "button", { class: "link more" }, `Show more of the other ${count(entries.length - stop)}`);
  more.onclick = () => {
    const last = more.previousElementSibling;
    more.remove();
    addInParts(list, entries, addEntry, stop);
    last.nextElementSibling.querySelector("button, summary")?.focus();
  };
}

export function replaceWithHint(element, text) {
  add(element.parentNode, "p", { class: "hint" }, text);
  element.remove();
}
