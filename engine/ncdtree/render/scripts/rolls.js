// Piano rolls. A note is [start, end, pitch, track], with times in seconds.
import { add, draw, onNewWidth } from "ncdtree/elements.js";

export const during = (notes, { start_seconds: from, end_seconds: to }) =>
  notes.filter(([start]) => start > from - 0.002 && start < to - 0.002);
const isOnTrack = (note, { track }) => track === null || note[3] === track;

export function ownNotes(notes, place) {
  const own = new Set(place.onsets.map((onset, k) => `${onset} ${place.pitches[k]}`));
  return notes.filter((note) => isOnTrack(note, place) && own.has(`${note[0]} ${note[2]}`));
}

// Draws notes into a box, the `behind` ones faintly, and returns the means to draw more.
export function roll(svg, notes, behind, [left, top, width, height], from, to) {
  const [low, high] = [...notes, ...behind].reduce(
    ([a, b], note) => [Math.min(a, note[2] - 2), Math.max(b, note[2] + 2)],
    [200, -9],
  );
  const x = (time) => left + (width * (Math.min(time, to) - from)) / (to - from || 1);
  const y = (pitch) => top + (height * (high - pitch)) / (high - low);
  const thickness = Math.min(Math.max(height / (high - low), 1.5), 7);
  const line = ([start, end, pitch]) =>
    `M${x(start).toFixed(1)} ${y(pitch).toFixed(1)}h${Math.max(x(end) - x(start) - 0.6, 0.8).toFixed(1)}`;
  const paint = (parent, some, style, kind = "notes") =>
    draw(parent, "path", { class: kind, d: some.map(line).join(""), "stroke-width": thickness, style });
  draw(svg, "rect", { class: "paper", x: left, y: top, width, height });
  paint(svg, behind, "", "notes behind");
  paint(svg, notes, "");
  return { x, paint, top, bottom: top + height };
}

// Returns the notes on the tracks of some places, and all others. With no place, all are in front.
export function parted(notes, places) {
  const inFront = (note) => !places.length || places.some((place) => isOnTrack(note, place));
  return [notes.filter(inFront), notes.filter((note) => !inFront(note))];
}

// Returns all that sounds during a passage, for the player.
export function musicOf(notes, place) {
  const own = new Set(place.onsets ? ownNotes(notes, place) : []);
  return { notes: during(notes, place), own, from: place.start_seconds, to: place.end_seconds };
}

// Draws one side of a passage: in staff notation if it has any, and as a piano roll.
export function addCloseUp(figure, notes, place, colour) {
  if (place.staff) {
    const spelt = place.names?.join(" ") ?? "The passage in staff notation";
    const staff = add(figure, "div", { class: "engraved", role: "img", "aria-label": spelt });
    staff.append(new DOMParser().parseFromString(place.staff, "image/svg+xml").documentElement);
  }
  const detail = draw(figure, "svg", { class: "detail", role: "img", "aria-label": "The passage as a piano roll" });
  onNewWidth(detail, () => {
    detail.replaceChildren();
    const [inFront, behind] = parted(during(notes, place), [place]);
    /** @type {[number, number, number, number]} */
    const box = [0, 0, detail.clientWidth, detail.clientHeight];
    const close = roll(detail, inFront, behind, box, place.start_seconds, place.end_seconds);
    close.paint(detail, ownNotes(notes, place), `stroke:${colour}`);
  });
}

const COLOURS = ["#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288"];
export const colourOf = (number) => COLOURS[number % COLOURS.length];

// Draws the band between a passage's two places. A click on it presses the button of the nearer side.
export function drawBand(svg, { about, sides }, number, rolls, buttons) {
  const band = draw(svg, "g", { class: "link-band", "data-passage": number });
  const edge = (key) =>
    rolls.flatMap(({ x, top, bottom }, side) => [top, bottom].map((y) => `${x(sides[side][key])},${y}`));
  const points = [...edge("start_seconds"), ...edge("end_seconds").reverse()].join(" ");
  draw(draw(band, "polygon", { points, fill: colourOf(number) }), "title", {}, about);
  band.onclick = ({ clientY }) =>
    buttons[clientY < svg.getBoundingClientRect().top + svg.clientHeight / 2 ? 0 : 1].click();
  return band;
}
