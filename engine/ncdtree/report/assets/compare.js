// Two piano rolls, the passages that link them, and their sound.
const COLOURS = ["#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const LONGEST_PLAYED = 120; // seconds
const colourOf = (number) => COLOURS[number % COLOURS.length];
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const during = (side, { start_seconds: from, end_seconds: to }) => data.rolls[side].filter(([start]) => start > from - 0.002 && start < to - 0.002);

function ownNotes(side, place) {
  const own = new Set(place.onsets.map((onset, k) => `${onset} ${place.pitches[k]}`));
  return data.rolls[side].filter(([start, , pitch]) => own.has(`${start} ${pitch}`));
}

// Draw notes into a box, and return the means to draw more.
function roll(svg, notes, [left, top, width, height], from, to) {
  const [low, high] = notes.reduce(([a, b], note) => [Math.min(a, note[2] - 2), Math.max(b, note[2] + 2)], [200, -9]);
  const x = (time) => left + (width * (Math.min(time, to) - from)) / (to - from || 1);
  const y = (pitch) => top + (height * (high - pitch)) / (high - low);
  const thickness = Math.min(Math.max(height / (high - low), 1.5), 7);
  const line = ([start, end, pitch]) => `M${x(start).toFixed(1)} ${y(pitch).toFixed(1)}h${Math.max(x(end) - x(start) - 0.6, 0.8).toFixed(1)}`;
  const paint = (parent, some, style) => draw(parent, "path", { class: "notes", d: some.map(line).join(""), "stroke-width": thickness, style });
  draw(svg, "rect", { class: "paper", x: left, y: top, width, height });
  paint(svg, notes, "");
  return { x, paint, top, bottom: top + height };
}

let audio, playing;
function stop() {
  playing?.output.disconnect();
  playing?.button.setAttribute("aria-pressed", false);
  playing = undefined;
}

// Play all that sounds during a passage, with its own notes louder. A second click stops it.
function play(side, place, button) {
  const again = playing?.button === button;
  stop();
  if (again) return;
  audio ??= new AudioContext();
  const output = new DynamicsCompressorNode(audio);
  const [own, begin, current] = [new Set(ownNotes(side, place)), audio.currentTime + 0.05 - place.start_seconds, { output, button }];
  const end = Math.min(place.end_seconds, place.start_seconds + LONGEST_PLAYED);
  let sounding = 0;
  for (const note of during(side, place).filter(([start]) => start < end)) {
    const [on, off] = [begin + note[0], begin + Math.max(Math.min(note[1], end), note[0] + 0.06)];
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((note[2] - 69) / 12) });
    const envelope = new GainNode(audio, { gain: 0 });
    envelope.gain.setTargetAtTime(own.has(note) ? 0.3 : 0.07, on, 0.005).setTargetAtTime(0, off - 0.02, 0.02);
    tone.connect(envelope).connect(output);
    tone.onended = () => --sounding || playing !== current || stop();
    tone.start(on);
    tone.stop(off + 0.1);
    sounding++;
  }
  output.connect(audio.destination);
  button.setAttribute("aria-pressed", true);
  playing = current;
}

function choose(number) {
  for (const list of [bands, byId("passages").children]) [...list].forEach((each, k) => each.classList.toggle("chosen", k === number));
  byId("detail").replaceChildren();
  data.passages[number].sides.forEach((place, side) => {
    draw(byId("detail"), "text", { x: 0, y: 14 + 165 * side }, `${"AB"[side]}  ${place.where}`);
    const close = roll(byId("detail"), during(side, place), [0, 20 + 165 * side, 600, 138], place.start_seconds, place.end_seconds);
    close.paint(byId("detail"), ownNotes(side, place), `stroke:${colourOf(number)}`);
  });
}

const rolls = data.rolls.map((notes, side) => {
  const [svg, length, y] = [byId("rolls"), notes.reduce((last, note) => Math.max(last, note[1]), 0), side ? 434 : 14];
  draw(svg, "text", { x: 0, y }, `${"AB"[side]}  ${data.files[side]}`);
  draw(svg, "text", { class: "axis", x: 1200, y, "text-anchor": "end" }, clock(length));
  return roll(svg, notes, [0, side ? 258 : 20, 1200, 160], 0, length);
});
const bands = data.passages.map(({ about, sides }, number) => {
  const [band, colour] = [draw(byId("rolls"), "g", { class: "link-band" }), colourOf(number)];
  const edge = (key) => rolls.flatMap(({ x, top, bottom }, side) => [top, bottom].map((y) => `${x(sides[side][key])},${y}`));
  draw(draw(band, "polygon", { points: [...edge("start_seconds"), ...edge("end_seconds").reverse()].join(" "), fill: colour }), "title", {}, about);
  const entry = add(byId("passages"), "li", { style: `border-color:${colour}` }, about);
  const buttons = sides.map((place, side) => {
    rolls[side].paint(band, ownNotes(side, place), `stroke:${colour}`);
    const button = add(entry, "button", { class: "link", "aria-pressed": false }, `▶ ${"AB"[side]}  ${place.where}`);
    button.onclick = () => play(side, place, button);
    return button;
  });
  entry.onclick = () => choose(number);
  band.onclick = ({ clientY }) => {
    const { top, height } = byId("rolls").getBoundingClientRect();
    buttons[clientY < top + height / 2 ? 0 : 1].click();
  };
  return band;
});
for (const band of bands.toReversed()) byId("rolls").append(band); // the rarest on top

byId("headline").textContent = data.headline;
byId("how").textContent = bands.length ? "Click one, here or in a roll, to hear it. Click again to stop." : "They share no passage of note.";
byId("close-up").hidden = !bands.length;
if (bands.length) choose(0);
byId("warnings").hidden = !data.warnings.length;
for (const warning of data.warnings) add(byId("warnings").lastChild, "li", {}, warning);
for (const { view, distance } of data.views) {
  const row = add(byId("views"), "tr");
  add(row, "td", {}, view);
  add(row, "td", {}, distance.toFixed(3));
  add(add(row, "td"), "span", { class: "bar", style: `width:${200 * distance}px` });
}
