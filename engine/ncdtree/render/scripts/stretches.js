// The stretches that two recordings share: as a list that plays them, and as bands between their pitch classes.
import { add, addHint, apart, draw, onNewWidth } from "ncdtree/elements.js";
import { addPlayButton } from "ncdtree/player.js";
import { colourOf, drawBand, musicOf } from "ncdtree/rolls.js";

const FIELDS = 24;

function pictureOf({ frames }) {
  const values = Int8Array.from(atob(frames), (letter) => letter.charCodeAt(0));
  const canvas = Object.assign(document.createElement("canvas"), { width: values.length / FIELDS, height: FIELDS });
  const image = new ImageData(canvas.width, FIELDS);
  values.forEach((value, k) => {
    const pixel = (FIELDS - 1 - (k % FIELDS)) * canvas.width + Math.floor(k / FIELDS);
    image.data[4 * pixel + 3] = 2 * value;
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

// A score is played from its notes, and a recording from its file. One that was given as bytes has neither.
function addPlaying(parent, found, side, text, place = undefined) {
  const notes = found.rolls[side];
  const sources = found.sources[side];
  if (!notes && !sources) return add(parent, "span", {}, place ? ` ${text}` : "");
  const name = found.files[side] + (place ? `, ${text}` : "");
  const ofPlace = () => (notes ? musicOf(notes, place) : { sources, from: place.start_seconds, to: place.end_seconds });
  return addPlayButton(parent, { text, name, load: place ? ofPlace : () => (notes ? { notes } : { sources }) });
}

export function showStretches(box, found) {
  const addName = (side) => {
    const line = add(box, "p", { class: "piece" });
    add(line, "span", {}, `${"AB"[side]}: ${apart(found.files[side])}`);
    addPlaying(line, found, side, "Play");
  };
  addName(0);
  const svg = draw(box, "svg", {
    id: "rolls",
    role: "img",
    "aria-label": "The pitch classes of both pieces over time",
  });
  addName(1);
  addHint(
    box,
    "Each picture shows the twelve pitch classes from C upwards: those of the bass below, and the others above.",
  );
  add(box, "h2", {}, "Matching stretches, the weightiest first");
  if (!found.passages.length) add(box, "p", {}, found.noneFound);
  const list = add(box, "ol", { id: "passages" });
  const buttons = found.passages.map(({ about, sides }, number) => {
    const entry = add(list, "li", { style: `border-color:${colourOf(number)}` });
    add(entry, "span", { class: "about" }, about);
    return sides.map((place, side) => addPlaying(entry, found, side, `${"AB"[side]}: ${place.when}`, place));
  });

  const pictures = found.chroma.map(pictureOf);
  onNewWidth(svg, () => {
    const width = svg.clientWidth;
    const height = 0.35 * svg.clientHeight;
    svg.replaceChildren();
    const rolls = pictures.map((href, side) => {
      const y = side * 0.65 * svg.clientHeight;
      draw(svg, "rect", { class: "paper", y, width, height });
      draw(svg, "image", { href, y, width, height, preserveAspectRatio: "none", style: "image-rendering: pixelated" });
      return { top: y, bottom: y + height, x: (seconds) => (width * seconds) / found.chroma[side].seconds };
    });
    found.passages.forEach((passage, number) => drawBand(svg, passage, number, rolls, buttons[number]));
  });
}
