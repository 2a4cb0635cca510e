// Each query of `sources` with its verdict and its passages. A passage is drawn beside its source when it is opened.
import { add, addHint, apart, capital } from "ncdtree/elements.js";
import { addPlayButton } from "ncdtree/player.js";
import { addCloseUp, colourOf, musicOf } from "ncdtree/rolls.js";

function addPassage(section, query, { source, about, sides }, rolls) {
  const details = add(section, "details", { class: "passage" });
  add(details, "summary", {}, `${apart(source)}: ${about}`);
  details.ontoggle = () => {
    details.ontoggle = null;
    const both = add(details, "div", { class: "sides split" });
    const figures = sides.map(() => add(both, "figure"));
    sides.forEach((place, side) => {
      const text = `${apart([query.name, source][side])}: ${place.where}`;
      const notes = rolls[place.roll];
      addPlayButton(add(figures[side], "figcaption"), { text, name: text, load: () => musicOf(notes, place) });
      addCloseUp(figures[side], notes, place, colourOf(0));
    });
  };
}

export function addQueries(box, { queries, rolls, remarks }, heading) {
  if (queries.some(({ passages }) => passages.length)) {
    addHint(box, "Open a passage to see and hear it beside its source.");
  }
  for (const query of queries) {
    const section = add(box, "section", { class: "query" });
    add(section, heading, {}, query.name);
    add(section, "p", {}, capital(query.words));
    for (const passage of query.passages) addPassage(section, query, passage, rolls);
  }
  box.querySelector(".passage")?.setAttribute("open", "");
  addHint(box, remarks.join(" "));
}
