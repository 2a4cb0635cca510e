// Two items side by side: what the job made of them, what they share, and the user's decision.
import { go, state, whenChanged } from "ncdtree/address.js";
import { addAdvice, addDecision } from "ncdtree/advice.js";
import { showComparison } from "ncdtree/comparison.js";
import { add, addHint, apart, byId, capital, data, Trouble } from "ncdtree/elements.js";
import { count } from "ncdtree/items.js";
import { addCommand, addLink, addWorkLink } from "ncdtree/links.js";
import { addListening } from "ncdtree/nearest.js";
import { source } from "ncdtree/source.js";
import { addSide, STRIPS } from "ncdtree/strips.js";
import { addHowToDecide, isOfPairs, listNow } from "ncdtree/works.js";

const itemsLabelled = async (labels) => (await Promise.all(labels.map((label) => source.labelled(label ?? ""))));
let showPassage;

function pairWords(pair) {
  if (!pair) return "The job found no link between them.";
  const measured = `${capital(pair.kind)}, at a distance of ${pair.distance.toFixed(3)} by their rare phrases.`;
  if (!pair.strength || (pair.kind === "not linked" && pair.strength >= data.linkedFrom)) return measured;
  return `${measured} They share ${pair.strength} times what unrelated pieces do, and a link takes ${data.linkedFrom}.`;
}

function addFile(parent, side, item, { pair, files }, path) {
  const box = add(parent, "div", { class: "file" });
  addLink(add(box, "h3", {}, `${"AB"[side]}: `), item);
  const home = addHint(box, [data.groups[item], path].filter(Boolean).map(apart).join(" · "));
  if (files) home.append(" · ");
  if (files) addWorkLink(home, item, `work ${files[side].work}`);
  if (pair) addSide(box, pair, item);
  if (files) addAdvice(box, files[side]);
  const tools = add(box, "div", { class: "tools" });
  addListening(tools, item);
  if (files) addDecision(tools, [item], files[side].decided);
}

async function factsOf(a, b) {
  const items = await itemsLabelled([a, b]);
  if (items.includes(undefined) || a === b) return undefined;
  const [known, ...abouts] = await Promise.all([source.pair(...items), ...items.map((item) => source.item(item))]);
  return { items, known, paths: abouts.map(({ path }) => path) };
}

const showFacts = whenChanged(factsOf, (found, a, b) => {
  const box = byId("pair-facts");
  box.replaceChildren();
  if (!found) return addHint(box, "The address does not name two items of this result.");
  const { items, known, paths } = found;
  const verdict = known.files?.[0].work === known.files?.[1].work ? "One work" : "Two works";
  add(box, "h2", { tabindex: -1 }, known.files ? verdict + (known.decided ? ", by your decision" : "") : "Two items");
  if (known.files) add(box, "p", {}, pairWords(known.pair));
  if (known.files) addDecision(add(box, "div", { class: "tools", id: "on-the-pair" }), items, known.decided);
  const both = add(box, "div", { class: "split" });
  items.forEach((item, side) => addFile(both, side, item, known, paths[side]));
  if (known.pair) addHint(box, STRIPS);
  if (!source.isServed && data.isMusic) {
    addCommand(box, "To see and hear the passages that they share, run:", "compare", [a, b], ["-o", "pair.html"]);
  }
  if (known.files) addHowToDecide(box);
});

async function comparisonOf(a, b) {
  const box = byId("comparison");
  box.replaceChildren();
  showPassage = undefined;
  const items = await itemsLabelled([a, b]);
  if (!source.compare || !data.isMusic || items.includes(undefined) || a === b) return undefined;
  if (!box.firstChild) addHint(box, "Looking for the passages that they share…");
  return source.compare(...items).catch((error) => (error instanceof Trouble ? error : Promise.reject(error)));
}

const showShared = whenChanged(comparisonOf, (found) => {
  const box = byId("comparison");
  box.replaceChildren();
  if (found instanceof Trouble) addHint(box, `They cannot be compared here: ${found.message}.`);
  else if (found) showPassage = showComparison(box, found);
});

// The buttons stay in the page from pair to pair, so the focus stays on them.
async function showSteps() {
  const at = isOfPairs(listNow()) ? Number(state.at) : NaN;
  byId("steps").hidden = !(Number.isInteger(at) && at >= 0);
  if (byId("steps").hidden) return;
  const { count: total } = await source.works(listNow(), state.among ?? "", 0, 0);
  byId("step").textContent = `Pair ${count(at + 1)} of ${count(total)}, the least sure first`;
  byId("previous").ariaDisabled = `${!at}`;
  byId("next").ariaDisabled = `${at + 1 >= total}`;
}

async function stepBy(step) {
  const at = Number(state.at) + step;
  const { rows } = at < 0 ? { rows: [] } : await source.works(listNow(), state.among ?? "", at, 1);
  if (!rows.length) return;
  const [a, b] = rows[0].items.map((item) => data.labels[item]);
  await go({ a, b, at, passage: null });
}

export async function showPair() {
  const sharing = showShared(state.a, state.b).then(() => showPassage?.());
  await Promise.all([showFacts(state.a, state.b, source.version), showSteps()]);
  if (history.state) await sharing; // the place to return to may lie in it
}

byId("previous").onclick = () => stepBy(-1);
byId("next").onclick = () => stepBy(1);
