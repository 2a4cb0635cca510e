// What the drawings' marks and lines mean.
import { add, addHint, byId, capital, data, draw, inputById } from "ncdtree/elements.js";
import { drawMark, marks, STABILITY, STRENGTHS, swatch } from "ncdtree/items.js";
import { addClusterLink, addColumnLink } from "ncdtree/links.js";
import { addInParts } from "ncdtree/lists.js";

const KEYS_AT_FIRST = 22;
const WORDS = "In a cluster's row, “more” and “less” name what marks it from the rest. “Leans to” names what its " +
  "pieces have most of, where that may be chance.";
let isDrawn = false;

function addStrengths(legend) {
  const edges = add(legend, "section", { id: "strengths" });
  add(edges, "h3", {}, `${capital(data.numbersAre.name)} of the branches`);
  const keys = add(edges, "div", { class: "keys" });
  for (const [strength, text] of Object.entries(STRENGTHS)) {
    const key = add(keys, "div");
    draw(swatch(key), "line", { x1: -11, x2: 11, stroke: data.neutral, class: strength });
    key.append(text);
  }
  addHint(edges, `${capital(data.numbersAre.meaning)}. One item has none, nor has a cluster that is no whole branch.`);
  byId("numbers-choice").append(` ${data.numbersAre.name} as numbers, where they have room`);
  const showNumbers = () => byId("tree").classList.toggle("numbers", inputById("numbers").checked);
  byId("numbers").onchange = showNumbers;
  inputById("numbers").checked = data.count <= 16;
  showNumbers();
}

function addMarks(legend) {
  add(legend, "h3", {}, data.markedBy || (data.byCluster ? "Clusters" : "Groups"));
  if (data.coloursRepeat) addHint(legend, "There are more of them than colours, so go by their names.");
  const keys = add(legend, "div", { class: "keys", id: "keys" });
  addInParts(keys, [...marks.keys()], (name) => {
    const key = add(keys, "div");
    drawMark(swatch(key), name, "scale(5)");
    if (!data.byCluster) return addColumnLink(key, data.markedBy || "group", name);
    const own = (data.levels > 1 ? "1:" : "") + name.split(" ")[1];
    addClusterLink(key, own, `cluster ${own}`);
  }, KEYS_AT_FIRST);
}

export function showLegend() {
  if (isDrawn) return;
  isDrawn = true;
  const legend = byId("legend");
  if (marks.size) addMarks(legend);
  if (data.numbersAre) addStrengths(legend);
  else byId("numbers-choice").remove();
  if (data.hasStability) addHint(legend, STABILITY);
  if (data.hasTraits) addHint(legend, WORDS);
  if (data.levels > 1) {
    const told =
      `The other commands give the numbers of level ${data.mainLevel}, unless you name another with --level.`;
    addHint(legend, `Cluster 2:15 is number 15 of level 2; search for “cluster 2:15” to go there. ${told}`);
  }
}
