// A name leads to its item, cluster or work, and an entry of a column, such as a group, to the list of its items.
import { go } from "ncdtree/address.js";
import { add, addButton, addHint, byId, data } from "ncdtree/elements.js";
import { visit, visitCluster } from "ncdtree/explore.js";
import { described } from "ncdtree/items.js";

const LINK = { class: "link", dir: "auto" };

export function addLink(parent, item, text = data.labels[item]) {
  return addButton(parent, text, () => visit(item, { focus: true }), { ...LINK, title: described(item) });
}

export function addClusterLink(parent, name, text = name) {
  addButton(parent, text, () => visitCluster(name, { focus: true }), LINK);
}

export function addColumnLink(parent, column, entry) {
  addButton(parent, entry, async () => {
    if (await go({ tab: null, search: `${column}: ${entry}` })) byId("find").focus();
  }, LINK);
}

export function addGroupLink(parent, group) {
  addColumnLink(parent, "group", group);
}

// A work goes by the label of one of its items, since its number may change with a decision.
export function addWorkLink(parent, item, text) {
  addButton(parent, text, async () => {
    if (await go({ tab: "works", list: null, work: data.labels[item] })) focusHeading("work");
  }, LINK);
}

// `at` is the pair's place in the list that the user is going through.
export async function openPair(a, b, at = null) {
  if (await go({ tab: "pair", a, b, at, held: null, passage: null })) focusHeading("pair-facts");
}

export function focusHeading(id) {
  const heading = byId(id).querySelector("h2");
  heading?.focus({ preventScroll: true });
  heading?.scrollIntoView({ block: "nearest" });
}

const quoted = (word) => (/^[\w.,:/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

// Shows the command that answers what a saved page cannot.
export function addCommand(parent, lead, name, labels = [], flags = []) {
  const given = [data.fileName, ...labels];
  const words = given.some((word) => word.startsWith("-")) ? [...flags, "--", ...given] : [...given, ...flags];
  add(addHint(parent, lead), "code", {}, ["ncdtree", name, ...words.map(quoted)].join(" "));
}
