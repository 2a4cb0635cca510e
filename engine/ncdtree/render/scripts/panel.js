// The panel beside the tree: the chosen item with its nearest neighbours, and the cluster that was last opened.
import { add, apart, byId, data } from "ncdtree/elements.js";
import { chosenItem, inSight } from "ncdtree/explore.js";
import { addInParts, count, counted, drawMark, pathOf, swatch } from "ncdtree/items.js";
import { addColumnLink, addGroupLink, addLink } from "ncdtree/links.js";
import { addPlayer } from "ncdtree/player.js";

export const clustersOf = (item) =>
  data.outline.levels?.map(({ cluster }, k) => `${k + 1}:${cluster[item]}`).join(" › ") ?? data.outline.cluster[item];

export function describeItem(item, unknownLabel) {
  const panel = byId("selection");
  panel.replaceChildren();
  byId("panel").scrollTop = 0;
  if (item === undefined) {
    return add(
      panel,
      "p",
      { class: "hint" },
      unknownLabel ? `No item is labelled “${apart(unknownLabel)}”.` : "Choose an item to see its nearest neighbours.",
    );
  }
  add(panel, "h3", { tabindex: -1, dir: "auto" }, data.labels[item]);
  if (data.recordings?.[item]) addPlayer(panel, data.recordings[item], data.labels[item]);
  const home = add(panel, "p", { class: "hint" }, data.groups[item] || data.outline ? "In " : "");
  if (data.groups[item]) home.append(apart(data.groups[item]), data.outline ? ", and " : ". ");
  home.append(
    data.outline ? `cluster ${clustersOf(item)}. ` : "",
    `Its ${data.nearest[item].length} nearest, by distance:`,
  );
  const table = add(panel, "table");
  for (const [other, distance] of data.nearest[item]) {
    const row = add(table, "tr");
    const name = add(row, "td");
    drawMark(swatch(name), data.markNames[other], "scale(5)");
    addLink(name, other);
    add(row, "td", {}, distance.toPrecision(4));
  }
  const said = data.metadata.filter(([, texts]) => texts[item]);
  const facts = said.length && add(panel, "dl", { class: "metadata" });
  for (const [name, texts] of said) {
    add(facts, "dt", { dir: "auto" }, name);
    addColumnLink(add(facts, "dd"), name, texts[item]);
  }
  if (data.paths) add(panel, "p", { class: "hint path" }, pathOf(item));
}

// A cluster's name is its number, or its level and its number, as in 2:15.
export function describeCluster(name) {
  const [panel, [number, level = 1]] = [byId("about-cluster"), (name || "").split(":").map(Number).reverse()];
  const about = (data.outline.levels ?? [data.outline])[level - 1]?.clusters.find((each) => each.number === number);
  panel.replaceChildren();
  if (!about) return;
  add(panel, "h3", {}, `Cluster ${name}`);
  addLink(add(panel, "p", { class: "hint" }, `${counted(about.size, "item")}. The most typical is `), about.typical);
  const stability = data.outline.levels?.[level - 1].stability?.[number - 1];
  if (stability !== undefined) add(panel, "p", { class: "hint" }, `Its stability is ${stability.toFixed(2)}.`);
  if (data.traits) addTraits(panel, data.traits[level - 1][number]);
  const list = add(panel, "ul");
  addInParts(list, data.byCluster ? [] : about.groups, ([group, items]) => {
    const entry = add(list, "li");
    addGroupLink(entry, group);
    entry.append(` (${count(items)})`);
  });
}

// What marks a cluster from the rest, or the words that say that nothing does.
function addTraits(panel, traits) {
  if (!Array.isArray(traits)) return add(panel, "p", { class: "hint traits" }, `Against the rest, ${traits}.`);
  const list = add(panel, "ol", { class: "traits", "aria-label": "What marks it from the rest" });
  for (const [heading, figures, examples] of traits) {
    const entry = add(list, "li");
    add(entry, "strong", {}, heading);
    const details = add(entry, "p", { class: "hint" }, `${figures}.`);
    examples.forEach(([item, place], k) => {
      details.append(k ? "; " : heading.startsWith("more") ? " See " : " For contrast, see ");
      addLink(details, item);
      details.append(place);
    });
  }
}

export const focusPanel = () => byId("selection").querySelector("h3")?.focus({ preventScroll: true });

// Escape leads back to the chosen item in the tree.
byId("panel").addEventListener("keydown", (event) => {
  if (event.key === "Escape") (inSight?.elements[chosenItem()]?.closest("button, #tree") ?? byId("find")).focus();
});
