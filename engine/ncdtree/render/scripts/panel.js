// The panel beside the drawing. It shows one thing: the item or the cluster that was chosen last.
import { go, state, whenChanged } from "ncdtree/address.js";
import { addAdvice, addDecision } from "ncdtree/advice.js";
import { add, addButton, addHint, apart, byId, capital, data } from "ncdtree/elements.js";
import { focusDrawing } from "ncdtree/explore.js";
import { count, counted, SCALE, STABILITY } from "ncdtree/items.js";
import {
  addClusterLink,
  addColumnLink,
  addCommand,
  addGroupLink,
  addLink,
  addWorkLink,
  openPair,
} from "ncdtree/links.js";
import { addInParts } from "ncdtree/lists.js";
import { addListening, addNearest } from "ncdtree/nearest.js";
import { source } from "ncdtree/source.js";

const COMPARISONS = "A comparison is of one work in this cluster with one outside it, so 50% would be no difference.";
let chosen;

const draw = whenChanged(() => chosen, ({ item, about, cluster }) => {
  const panel = byId("selection");
  panel.replaceChildren();
  byId("panel").scrollTop = 0;
  byId("panel").classList.toggle("is-open", Boolean(state.item ?? state.cluster));
  if (about) describeItem(panel, item, about);
  else if (cluster) describeCluster(panel, cluster);
  else if (state.item !== undefined) addHint(panel, `No item is labelled “${apart(state.item)}”.`);
  else if (state.cluster) addHint(panel, `There is no cluster ${state.cluster}.`);
  else addHint(panel, "Open a cluster to see what marks it, or choose an item to see its nearest.");
});

export function showPanel(now) {
  chosen = now;
  return draw(state.item, state.cluster, state.held, now.about?.advice, source.version);
}

function describeItem(panel, item, { nearest, clusters, metadata, path, advice }) {
  add(panel, "h3", { tabindex: -1, dir: "auto" }, data.labels[item]);
  const home = add(panel, "p", { class: "home" });
  if (data.groups[item]) addGroupLink(home, data.groups[item]);
  if (clusters.length) addWayDown(home, data.groups[item] ? ", in cluster " : "In cluster ", clusters);

  const tools = add(panel, "div", { class: "tools" });
  addListening(tools, item);
  if (data.isMusic) addHolding(tools, item);
  if (data.isMusic && !source.hasMusic(item)) addCommand(panel, "To listen to it, run:", "serve");
  if (advice?.fault) add(panel, "p", { class: "caution" }, `Its work cannot be shown: ${advice.fault}`);
  else if (advice) addWork(panel, advice);

  add(panel, "h4", {}, `Its ${nearest.length} nearest`);
  addNearest(panel, nearest, item);
  addHint(panel, SCALE);
  const facts = add(panel, "dl", { class: "metadata" });
  for (const [name, text] of metadata) {
    add(facts, "dt", { dir: "auto" }, name);
    addColumnLink(add(facts, "dd"), name, text);
  }
  if (path) add(panel, "p", { class: "hint path" }, path);
}

function addWayDown(parent, lead, clusters) {
  clusters.forEach((name, k) => {
    parent.append(k ? " › " : lead);
    addClusterLink(parent, name);
  });
}

// Any two items are compared by holding one, and choosing the other.
function addHolding(tools, item) {
  const label = data.labels[item];
  if (state.held === undefined) return addButton(tools, "Compare with…", () => hold(label));
  if (state.held === label) {
    add(tools, "span", { class: "hint", role: "status" }, "Now find and choose the other item.");
  } else addButton(tools, `Compare with ${apart(state.held)}`, () => openPair(state.held, label));
  addButton(tools, "Cancel", () => hold(null), { class: "link" });
}

async function hold(label) {
  if (await go({ held: label })) label === null ? focusPanel() : byId("find").focus({ preventScroll: true });
}

function addWork(panel, advice) {
  const heading = add(panel, "h4");
  addWorkLink(heading, advice.item, `Work ${advice.work}, with ${counted(advice.size, "file")}`);
  addAdvice(panel, advice);
  addDecision(add(panel, "div", { class: "tools" }), [advice.item], advice.decided);
}

function describeCluster(panel, about) {
  const { name, aliases, within, size, support, stability } = about;
  add(panel, "h3", { tabindex: -1 }, `Cluster ${name}`);
  const facts = add(panel, "p", { class: "home" }, counted(size, "item"));
  if (within.length) addWayDown(facts, ", within ", within);
  facts.append(". The most typical is ");
  addLink(facts, about.typical);
  addListening(add(panel, "div", { class: "tools" }), about.typical, "Play that");
  addTraits(add(panel, "div", { id: "traits" }), about);

  const sureness = [];
  if (support !== null) sureness.push(`Its branch has a ${data.numbersAre.name} of ${support.toFixed(2)}.`);
  else if (data.numbersAre && size > 1) sureness.push(`It is no whole branch, so it has no ${data.numbersAre.name}.`);
  if (stability !== null) sureness.push(`Its stability is ${stability.toFixed(2)}. ${STABILITY}`);
  if (aliases.length) sureness.push(`It is also cluster ${aliases.join(" and ")}.`);
  add(panel, "p", { class: "hint sureness" }, sureness.join(" "));

  if (data.byCluster || !about.groups.length) return;
  add(panel, "h4", {}, "Its groups");
  const list = add(panel, "ul", { id: "cluster-groups" });
  addInParts(list, about.groups, ([group, items]) => {
    const entry = add(list, "li");
    addGroupLink(entry, group);
    entry.append(` (${count(items)})`);
  }, 12);
}

// What marks a cluster from the rest, or the words that say that nothing does.
async function addTraits(box, { name, traits, nothing, isUncounted }) {
  if (nothing) addHint(box, `Against the rest, ${nothing}.`);
  if (isUncounted && source.traits) {
    addHint(box, "Counting its traits…");
    const counted = await source.traits(name);
    box.replaceChildren();
    addTraits(box, counted);
  } else if (isUncounted) {
    const [number, level] = name.split(":").reverse();
    const flags = [...(level ? ["--level", level] : []), "--only", number];
    addCommand(box, "The traits of too few of its pieces are stored. This counts them:", "describe", [], flags);
  }
  if (!traits) return;
  add(box, "h4", {}, "What marks it from the rest");
  const list = add(box, "ol", { class: "traits" });
  for (const { direction, name, figures, examples } of traits) {
    const entry = add(list, "li");
    add(entry, "strong", {}, `${capital(direction)}: ${name}`);
    const details = addHint(entry, `${figures}.`);
    examples.forEach(([item, place], k) => {
      details.append(k ? "; " : direction === "more" ? " See " : " For contrast, see ");
      addLink(details, item, data.labels[item] + place);
    });
  }
  addHint(box, COMPARISONS);
}

export const focusPanel = () => byId("selection").querySelector("h3")?.focus({ preventScroll: true });

// Escape leads back to the drawing.
byId("panel").addEventListener("keydown", (event) => event.key === "Escape" && focusDrawing());
