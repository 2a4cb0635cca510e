// The lists of near-duplicates and of outliers.
import { add, addHint, byId, data } from "ncdtree/elements.js";
import { counted, described } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";
import { addInParts } from "ncdtree/lists.js";

function showDuplicates(section, duplicates) {
  const some = duplicates.length ? `${counted(duplicates.length, "set")} of items` : "There are no items";
  addHint(section, `${some} that are the same, or nearly so.`);
  const list = add(section, "ul", { id: "duplicate-list" });
  addInParts(list, duplicates, (items) => {
    const entry = add(list, "li");
    items.forEach((item, k) => {
      if (k) entry.append(" ≈ ");
      addLink(entry, item);
    });
  });
}

function showOutliers(section, outliers) {
  const beyond = outliers.filter(([, isFar]) => isFar);
  const some = `${counted(beyond.length, "item")} far less like any other than is usual, the least alike first.`;
  addHint(section, beyond.length ? some : "None stands out. These are the least like any other:");
  const list = add(section, "ul", { id: "outlier-list" });
  addInParts(list, beyond.length ? beyond : outliers, ([item]) => addLink(add(list, "li"), item, described(item)));
}

export function showNotable() {
  if (!data.notable) return byId("notable").remove();
  if (data.hasWorks) byId("duplicates").remove();
  else showDuplicates(byId("duplicates"), data.notable.duplicates);
  showOutliers(byId("outliers"), data.notable.outliers);
}
