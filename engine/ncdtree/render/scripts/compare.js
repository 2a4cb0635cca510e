// The list of passages, their bands across both piano rolls, and the chosen one in staff notation.
import { add, apart, byId, data, draw, onNewWidth } from "ncdtree/elements.js";
import { during, ownNotes, parted, roll } from "ncdtree/rolls.js";
import { play } from "ncdtree/sound.js";

const COLOURS = ["#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288"];
const colourOf = (number) => COLOURS[number % COLOURS.length];
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const lengths = data.rolls.map((notes) => notes.reduce((last, note) => Math.max(last, note[1]), 0));
const chosenNumber = () =>
  Math.min(Math.max(Number(location.hash.match(/^#passage=(\d+)$/)?.[1] ?? 1), 1), data.passages.length) - 1;
const choose = (number) => number === chosenNumber() || ((location.hash = `passage=${number + 1}`), showChosen());

const buttons = data.passages.map(({ about, sides }, number) => {
  const entry = add(byId("passages"), "li", { style: `border-color:${colourOf(number)}` });
  entry.onclick = () => choose(number);
  add(entry, "button", { class: "link about" }, about);
  return sides.map((place, side) => {
    const button = add(
      entry,
      "button",
      { class: "link", "aria-pressed": false, title: place.when },
      `▶ ${"AB"[side]}: ${place.where}`,
    );
    button.onclick = () => play(side, place, button);
    return button;
  });
});

function drawRolls() {
  const svg = byId("rolls");
  const [width, height] = [svg.clientWidth, svg.clientHeight];
  svg.replaceChildren();
  const rolls = data.rolls.map((notes, side) => {
    const places = data.passages.map(({ sides }) => sides[side]);
    const [inFront, behind] = parted(notes, places);
    return roll(svg, inFront, behind, [0, side * 0.6 * height, width, 0.4 * height], 0, lengths[side]);
  });
  // The weightiest is drawn last, on top.
  for (const [number, { about, sides }] of [...data.passages.entries()].reverse()) {
    const [band, colour] = [draw(svg, "g", { class: "link-band", "data-passage": number }), colourOf(number)];
    const edge = (key) =>
      rolls.flatMap(({ x, top, bottom }, side) => [top, bottom].map((y) => `${x(sides[side][key])},${y}`));
    draw(
      draw(band, "polygon", {
        points: [...edge("start_seconds"), ...edge("end_seconds").reverse()].join(" "),
        fill: colour,
      }),
      "title",
      {},
      about,
    );
    sides.forEach((place, side) => rolls[side].paint(band, ownNotes(side, place), `stroke:${colour}`));
    band.onclick = ({ clientY }) =>
      buttons[number][clientY < svg.getBoundingClientRect().top + height / 2 ? 0 : 1].click();
  }
}

function showChosen() {
  const number = chosenNumber();
  if (number < 0) return;
  const { about, sides } = data.passages[number];
  [...byId("passages").children].forEach((entry, k) => entry.classList.toggle("chosen", k === number));
  for (const band of document.querySelectorAll(".link-band")) {
    band.classList.toggle("chosen", Number(band.getAttribute("data-passage")) === number);
  }
  byId("chosen-heading").textContent = `Passage ${number + 1}: ${about}`;
  byId("marked").textContent = sides.some(({ differing }) => differing.length) ? data.marked : "";
  byId("sides").replaceChildren();
  const figures = sides.map(() => add(byId("sides"), "figure"));
  sides.forEach((place, side) => {
    add(figures[side], "figcaption", {}, `${"AB"[side]}: ${place.caption}`);
    if (place.staff) {
      const staff = add(figures[side], "div", { class: "engraved", role: "img", "aria-label": place.names.join(" ") });
      staff.append(new DOMParser().parseFromString(place.staff, "image/svg+xml").documentElement);
    }
    const detail = draw(figures[side], "svg", {
      class: "detail",
      role: "img",
      "aria-label": "The passage as a piano roll",
    });
    /** @type {[number, number, number, number]} */
    const box = [0, 0, detail.clientWidth, detail.clientHeight];
    const [inFront, behind] = parted(during(side, place), [place]);
    const close = roll(detail, inFront, behind, box, place.start_seconds, place.end_seconds);
    close.paint(detail, ownNotes(side, place), `stroke:${colourOf(number)}`);
  });
}

byId("save").onclick = () => {
  const href = URL.createObjectURL(new Blob([data.passages[chosenNumber()].sheet], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: `passage-${chosenNumber() + 1}.svg` }).click();
};
data.files.forEach((name, side) => {
  const line = byId(`name-${"ab"[side]}`);
  add(line, "span", {}, `${"AB"[side]}: ${apart(name)}`);
  add(line, "span", { class: "hint" }, clock(lengths[side]));
});
byId("headline").textContent = data.headline;
byId("how").textContent = buttons.length
  ? "Choose one to see its notes. ▶ plays it, and stops it again."
  : data.noneFound;
byId("remarks").textContent = data.remarks.join(" ");
byId("close-up").hidden = !buttons.length;
byId("warnings").hidden = !data.warnings.length;
for (const warning of data.warnings) add(byId("warnings").lastChild, "li", {}, warning);
addEventListener("hashchange", showChosen);
onNewWidth(byId("rolls"), () => (drawRolls(), showChosen()));
