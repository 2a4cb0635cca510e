// Each query with its verdict and its passages. A passage is drawn beside its source when it is opened.
import { add, apart, byId, data, draw, onNewWidth } from "ncdtree/elements.js";
import { ownNotes, parted, roll } from "ncdtree/rolls.js";
import { play } from "ncdtree/sound.js";

function drawSide(figure, name, place) {
  const caption = add(figure, "figcaption");
  const button = add(caption, "button", { class: "link", "aria-pressed": false }, `▶ ${apart(name)}: ${place.where}`);
  button.onclick = () => play(place.roll, place, button);
  if (place.staff) {
    const staff = add(figure, "div", { class: "engraved", role: "img", "aria-label": "The passage in staff notation" });
    staff.append(new DOMParser().parseFromString(place.staff, "image/svg+xml").documentElement);
  }
  const detail = draw(figure, "svg", { class: "detail", role: "img", "aria-label": "The passage as a piano roll" });
  onNewWidth(detail, () => {
    detail.replaceChildren();
    const [inFront, behind] = parted(data.rolls[place.roll], [place]);
    /** @type {[number, number, number, number]} */
    const box = [0, 0, detail.clientWidth, detail.clientHeight];
    const close = roll(detail, inFront, behind, box, place.start_seconds, place.end_seconds);
    close.paint(detail, ownNotes(place.roll, place), "stroke:#0072B2");
  });
}

function addPassage(section, query, { source, about, sides }) {
  const details = add(section, "details", { class: "passage" });
  add(details, "summary", {}, `${apart(source)}: ${about}`);
  details.ontoggle = () => {
    details.ontoggle = null;
    const both = add(details, "div", { class: "sides split even" });
    const figures = sides.map(() => add(both, "figure"));
    [query.name, source].forEach((name, side) => drawSide(figures[side], name, sides[side]));
  };
}

for (const query of data.queries) {
  const section = add(byId("queries"), "section", { class: "query" });
  add(section, "h2", {}, query.name);
  add(section, "p", {}, query.words[0].toUpperCase() + query.words.slice(1));
  for (const passage of query.passages) addPassage(section, query, passage);
}
if (data.summary) {
  const [headings, rows] = data.summary;
  const table = byId("summary");
  table.hidden = false;
  const top = add(table, "tr");
  for (const heading of headings) add(top, heading ? "th" : "td", {}, heading);
  for (const cells of rows) {
    const row = add(table, "tr");
    cells.forEach((cell, column) => add(row, column ? "td" : "th", {}, cell));
  }
}
const first = document.querySelector("details");
if (first) first.open = true;
byId("how").hidden = !first;
byId("remarks").textContent = data.remarks.join(" ");
byId("warnings").hidden = !data.warnings.length;
for (const warning of data.warnings) add(byId("warnings").lastChild, "li", {}, warning);
