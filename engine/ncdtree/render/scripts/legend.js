// What the tree's marks and lines mean.
import { add, byId, data, draw, inputById } from "ncdtree/elements.js";
import { addInParts, drawMark, marks, STRENGTHS, swatch } from "ncdtree/items.js";
import { addColumnLink, addLink } from "ncdtree/links.js";

const legend = byId("legend");
const capital = (text) => text[0].toUpperCase() + text.slice(1);
if (data.numbersAre) {
  const edges = add(legend, "section", { id: "strengths" });
  add(edges, "h3", {}, capital(data.numbersAre.name));
  for (const [strength, text] of Object.entries(STRENGTHS)) {
    const row = add(edges, "p", { class: "key" });
    draw(swatch(row), "line", { x1: -11, x2: 11, stroke: data.neutral, class: strength });
    row.append(text);
  }
  add(edges, "p", { class: "hint" }, `${capital(data.numbersAre.meaning)}. A branch to one item has none.`);
  byId("numbers-choice").append(` ${data.numbersAre.name} as numbers, where they have room`);
  const showNumbers = () => byId("tree").classList.toggle("numbers", inputById("numbers").checked);
  byId("numbers").onchange = showNumbers;
  inputById("numbers").checked = data.labels.length <= 16;
  showNumbers();
} else {
  byId("numbers-choice").remove();
}
if (data.tree?.radius) {
  add(
    legend,
    "p",
    { class: "hint of-whole" },
    `The circle's radius is a branch length of ${data.tree.radius.toPrecision(3)}.`,
  );
}

if (marks.size) add(legend, "h3", {}, data.markedBy || (data.byCluster ? "Clusters" : "Groups"));
const keys = add(legend, "section");
addInParts(keys, [...marks.keys()], (name) => {
  const row = add(keys, "div", { title: name });
  drawMark(swatch(row), name, "scale(5)");
  if (!data.byCluster) return addColumnLink(row, data.markedBy || "group", name);
  const top = (data.outline.levels ?? [data.outline])[0];
  addLink(row, top.clusters.find(({ typical }) => data.markNames[typical] === name).typical, name);
});
