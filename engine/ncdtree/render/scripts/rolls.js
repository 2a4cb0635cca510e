// Piano rolls. A note is [start, end, pitch, track], with times in seconds.
import { data, draw } from "ncdtree/elements.js";

export const during = (side, { start_seconds: from, end_seconds: to }) =>
  data.rolls[side].filter(([start]) => start > from - 0.002 && start < to - 0.002);
const isOnTrack = (note, { track }) => track === null || note[3] === track;

export function ownNotes(side, place) {
  const own = new Set(place.onsets.map((onset, k) => `${onset} ${place.pitches[k]}`));
  return data.rolls[side].filter((note) => isOnTrack(note, place) && own.has(`${note[0]} ${note[2]}`));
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
