// A pair of the works in short: its kind, and for each side a strip of where the shared phrases lie.
import { add } from "ncdtree/elements.js";

const SECTIONS = 16;
export const STRIPS =
  "A strip is a piece from start to end. Its dark part is the share of its rare phrases that the other " +
  "has too, drawn where most of them lie. Two versions often share no more than 15%, and unrelated pieces about 1%.";
export const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

// The dark area is the share. What the marked sections cannot hold is spread over the others.
function heightsOf(share, sections) {
  const isMarked = Array.from({ length: SECTIONS }, (_, k) => (sections >> k) & 1);
  const marked = isMarked.filter(Boolean).length;
  const within = Math.min(share * SECTIONS, marked);
  return isMarked.map((is) => (is ? within / marked : (share * SECTIONS - within) / (SECTIONS - marked)));
}

export function addSide(parent, pair, item) {
  const side = pair.items.indexOf(item);
  const box = add(parent, "span", { class: "side" });
  const strip = add(box, "span", { class: "strip", role: "img", "aria-label": "where the shared phrases lie" });
  for (const height of heightsOf(pair.shares[side], pair.sections[side])) {
    add(strip, "i", { style: `height: ${100 * height}%` });
  }
  add(box, "span", { class: "share" }, percent(pair.shares[side]));
  return box;
}
