// The lists of near-duplicates and of outliers.
import { add, byId, data } from "ncdtree/elements.js";
import { addInParts, counted } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";

if (data.notable) {
  const { duplicates, outliers } = data.notable;
  const [sets, lonely] = [byId("duplicates"), byId("outliers")];
  const twins = duplicates.length ? `${counted(duplicates.length, "set")} of items` : "There are no items";
  add(sets, "p", { class: "hint" }, `${twins} that are the same, or nearly so.`);
  const list = add(sets, "ul");
  addInParts(list, duplicates, (items) => {
    const entry = add(list, "li");
    items.forEach((item, k) => (k && entry.append(" ≈ "), addLink(entry, item)));
  });
  const beyond = outliers.filter(([, far]) => far);
  const some = `${counted(beyond.length, "item")} far less like any other than is usual, the least alike first.`;
  add(lonely, "p", { class: "hint" }, beyond.length ? some : "None stands out. These are the least like any other:");
  const ranking = add(lonely, "ul");
  addInParts(ranking, beyond.length ? beyond : outliers, ([item]) => addLink(add(ranking, "li"), item));
} else {
  byId("notable").remove();
}
