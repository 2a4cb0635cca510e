// A name leads to its item, and an entry of a column, such as a group, to the list of its items.
import { add, data } from "ncdtree/elements.js";
import { visit } from "ncdtree/explore.js";
import { described } from "ncdtree/items.js";
import { searchColumn } from "ncdtree/search.js";

export function addLink(parent, item, text = data.labels[item]) {
  const link = add(parent, "button", { class: "link", title: described(item), dir: "auto" }, text);
  link.onclick = () => visit(item, { focus: true });
  return link;
}
export function addColumnLink(parent, column, entry) {
  add(parent, "button", { class: "link", dir: "auto" }, entry).onclick = () => searchColumn(column, entry);
}
export function addGroupLink(parent, group) {
  addColumnLink(parent, "group", group);
}
