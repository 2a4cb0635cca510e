// What two pieces share. For notes: a list of passages, their bands across both piano rolls, and one in staff notation.
import { go, state } from "ncdtree/address.js";
import { add, addButton, addHint, addWarnings, apart, clock, draw, onNewWidth } from "ncdtree/elements.js";
import { addPlayButton } from "ncdtree/player.js";
import { addCloseUp, colourOf, drawBand, musicOf, ownNotes, parted, roll } from "ncdtree/rolls.js";
import { showStretches } from "ncdtree/stretches.js";

// Draws a comparison of either kind. Returns the function that shows the passage which the address names.
export function showComparison(box, found) {
  addWarnings(box, found.warnings);
  if (found.chroma) {
    showStretches(box, found);
    return () => {};
  }
  const lengths = found.rolls.map((notes) => notes.reduce((last, note) => Math.max(last, note[1]), 0));
  const addName = (side) => {
    const line = add(box, "p", { class: "piece" });
    add(line, "span", {}, `${"AB"[side]}: ${apart(found.files[side])}`);
    add(line, "span", { class: "hint" }, clock(lengths[side]));
  };
  addName(0);
  const svg = draw(box, "svg", {
    id: "rolls",
    role: "img",
    "aria-label": "Both piano rolls, with their passages linked",
  });
  addName(1);
  add(box, "h2", {}, "Shared passages, the weightiest first");
  add(box, "p", {}, found.passages.length ? "Choose one to see its notes." : found.noneFound);
  const list = add(box, "ol", { id: "passages" });
  addHint(box, found.remarks.join(" "));
  const closeUp = add(box, "section", { id: "close-up" });

  const buttons = found.passages.map((passage, number) => addPassage(list, found, passage, number));
  let shown;
  const markChosen = () => {
    for (const each of box.querySelectorAll("[data-passage]")) {
      each.classList.toggle("chosen", +each.dataset.passage === shown);
    }
  };
  onNewWidth(svg, () => {
    drawRolls(svg, found, lengths, buttons);
    markChosen();
  });
  return () => {
    const number = Math.min(Math.max(parseInt(state.passage) || 1, 1), found.passages.length) - 1;
    if (number < 0 || number === shown) return;
    shown = number;
    markChosen();
    showCloseUp(closeUp, found, number);
  };
}

function addPassage(list, found, { about, sides }, number) {
  const entry = add(list, "li", { "data-passage": number, style: `border-color:${colourOf(number)}` });
  entry.onclick = () => entry.matches(".chosen") || go({ passage: number + 1 });
  add(entry, "button", { class: "link about" }, about);
  return sides.map((place, side) =>
    addPlayButton(entry, {
      text: `${"AB"[side]}: ${place.where}`,
      name: `${"AB"[side]}: ${found.files[side]}, passage ${number + 1}`,
      load: () => musicOf(found.rolls[side], place),
    })
  );
}

function drawRolls(svg, found, lengths, buttons) {
  const { clientWidth: width, clientHeight: height } = svg;
  svg.replaceChildren();
  const rolls = found.rolls.map((notes, side) => {
    const [inFront, behind] = parted(notes, found.passages.map(({ sides }) => sides[side]));
    return roll(svg, inFront, behind, [0, side * 0.6 * height, width, 0.4 * height], 0, lengths[side]);
  });
  // The weightiest is drawn last, on top.
  for (const [number, passage] of [...found.passages.entries()].reverse()) {
    const band = drawBand(svg, passage, number, rolls, buttons[number]);
    const style = `stroke:${colourOf(number)}`;
    passage.sides.forEach((place, side) => rolls[side].paint(band, ownNotes(found.rolls[side], place), style));
  }
}

function showCloseUp(box, found, number) {
  const { about, sides, sheet } = found.passages[number];
  box.replaceChildren();
  add(box, "h2", { id: "chosen-heading" }, `Passage ${number + 1}: ${about}`);
  const both = add(box, "div", { id: "sides", class: "sides split" });
  const figures = sides.map(() => add(both, "figure"));
  sides.forEach((place, side) => {
    add(figures[side], "figcaption", {}, `${"AB"[side]}: ${place.caption}`);
    addCloseUp(figures[side], found.rolls[side], place, colourOf(number));
  });
  const tools = add(box, "p", { class: "tools" });
  addButton(tools, "Save as SVG", () => {
    const href = URL.createObjectURL(new Blob([sheet], { type: "image/svg+xml" }));
    Object.assign(document.createElement("a"), { href, download: `passage-${number + 1}.svg` }).click();
  }, { id: "save" });
  if (sides.some(({ differing }) => differing.length)) add(tools, "span", { class: "hint" }, found.marked);
}
