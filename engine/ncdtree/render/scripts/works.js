// The lists of works and of their pairs, and one work with its files.
import { go, state, whenChanged } from "ncdtree/address.js";
import { addAdvice, addDecision, addUndo } from "ncdtree/advice.js";
import { add, addButton, addHint, apart, byId, data, inputById } from "ncdtree/elements.js";
import { count, counted, described } from "ncdtree/items.js";
import { addCommand, addLink, focusHeading, openPair } from "ncdtree/links.js";
import { addInParts, addLoaded, firstPartOf } from "ncdtree/lists.js";
import { addListening } from "ncdtree/nearest.js";
import { source } from "ncdtree/source.js";
import { addSide, STRIPS } from "ncdtree/strips.js";

const PAIRS_AT_FIRST = 10;
const FILES_AT_FIRST = 20;
const list = byId("work-list");
const menu = /** @type {HTMLSelectElement} */ (byId("list"));
export const listNow = () => ([...menu.options].some(({ value }) => value === state.list) ? state.list : "size");
export const isOfPairs = (name) => ["pairs", "apart"].includes(name);

function addPair(parent, pair, at = null) {
  const [a, b] = pair.items.map((item) => data.labels[item]);
  const entry = addButton(add(parent, "li"), "", () => openPair(a, b, at), { class: "entry" });
  const decided = pair.decided ? ` · you decided: ${pair.decided}` : "";
  add(entry, "span", { class: "hint kind" }, `${pair.kind} · distance ${pair.distance.toFixed(3)}${decided}`);
  for (const item of pair.items) add(addSide(entry, pair, item), "span", { class: "name" }, described(item));
}

function addWork({ work, items, kept, groups, distance }) {
  const open = async () => (await go({ work: data.labels[items[0]] })) && innerWidth <= 700 && focusHeading("work");
  const entry = addButton(add(list, "li"), "", open, { class: "entry", "data-work": work });
  add(entry, "bdi", { class: "name" }, data.labels[items[0]]);
  const more = groups.length > 3 ? ` and ${count(groups.length - 3)} more` : "";
  const facts = [
    `${count(items.length)} files, ${count(items.length - kept)} may go`,
    groups.slice(0, 3).map(apart).join(", ") + more,
    distance !== null && `least sure pair at distance ${distance.toFixed(3)}`,
  ];
  add(entry, "span", { class: "hint" }, facts.filter(Boolean).join(" · "));
}

const showList = whenChanged((name, text) => source.works(name, text, 0, firstPartOf(list.id)), (found, name, text) => {
  list.replaceChildren();
  list.scrollTop = 0;
  byId("listed").textContent = isOfPairs(name)
    ? counted(found.count, "pair")
    : `${counted(found.count, "work")} of several files`;
  const addRow = isOfPairs(name) ? (pair, at) => addPair(list, pair, at) : addWork;
  addLoaded(list, found, addRow, (first, count) => source.works(name, text, first, count));
});

async function workLabelled(label) {
  const item = label === undefined ? undefined : await source.labelled(label);
  return item === undefined ? undefined : await source.work(item);
}

function addFile(files, advice) {
  const entry = add(files, "li");
  addLink(entry, advice.item);
  add(entry, "span", { class: "hint", dir: "auto" }, data.groups[advice.item]);
  addAdvice(entry, { ...advice, kept: 1 });
  const tools = add(entry, "div", { class: "tools" });
  addListening(tools, advice.item);
  addDecision(tools, [advice.item], advice.decided);
}

const showWork = whenChanged(workLabelled, (found, label) => {
  const box = byId("work");
  box.replaceChildren();
  box.setAttribute("data-work", found?.files[0].work);
  if (!found) return addHint(box, label ? `No item is labelled “${apart(label)}”.` : "Choose a work to see its files.");
  const { work, size, kept } = found.files[0];
  addButton(box, "‹ All works", () => go({ work: null }), { id: "to-the-list", class: "link" });
  add(box, "h2", { tabindex: -1 }, `Work ${work}: ${counted(size, "file")}, of which ${count(size - kept)} may go`);
  if (!kept) add(box, "p", { class: "caution" }, "No file of this work is kept.");
  const files = add(box, "ul", { class: "files", id: "files" });
  addInParts(files, found.files, (advice) => addFile(files, advice), FILES_AT_FIRST);
  addHowToDecide(box);
  if (!found.pairs.length) return;
  add(box, "h3", {}, "Its pairs, the least sure first");
  addHint(box, STRIPS);
  const pairs = add(box, "ul", { class: "pairs", id: "pairs" });
  addInParts(pairs, found.pairs, (pair) => addPair(pairs, pair), PAIRS_AT_FIRST);
});

export function addHowToDecide(parent) {
  if (!source.isServed && data.isMusic) addCommand(parent, "To listen, and to decide otherwise, run:", "serve");
  if (data.cannotDecide) addHint(parent, `Nothing can be decided here: ${data.cannotDecide}.`);
}

const showDecisions = whenChanged(() => source.decisions(), ({ rows }) => {
  const box = byId("decisions");
  box.hidden = !rows.length;
  box.firstChild.textContent = `Your ${counted(rows.length, "decision")}`;
  box.querySelector("p").textContent =
    `They are in ${data.decidesIn}. The lists of \`ncdtree export\` follow them at once. No file is deleted.`;
  const own = byId("decision-list");
  own.replaceChildren();
  addInParts(own, rows, ([word, items]) => {
    const entry = add(own, "li");
    items.forEach((item, side) => {
      entry.append(side ? " and " : `${word}: `);
      addLink(entry, item);
    });
    entry.append(" · ");
    // The next row moves up, and must not get the next key.
    addUndo(entry, items).addEventListener("click", () => box.querySelector("summary").focus(), true);
  });
});

export async function showWorks() {
  const text = state.among ?? "";
  if (inputById("among").value !== text) inputById("among").value = text;
  menu.value = listNow();
  byId("work").hidden = isOfPairs(listNow());
  await Promise.all([
    showList(listNow(), text, source.version),
    showWork(isOfPairs(listNow()) ? undefined : state.work, source.version),
    data.decidesIn && showDecisions(source.version),
  ]);
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  list.querySelector(`[data-work="${byId("work").getAttribute("data-work")}"]`)?.setAttribute("aria-current", "true");
}

byId("among").oninput = () => go({ among: inputById("among").value || null, work: null }, "typing among works");
menu.onchange = () => go({ list: menu.value, work: null });

// A review goes on at the first pair that has no decision.
byId("review").onclick = async () => {
  const decided = data.decidesIn ? (await source.decisions()).rows.length : 0;
  const { rows } = await source.works("pairs", state.among ?? "", 0, decided + 1);
  const at = Math.max(rows.findIndex((pair) => !pair.decided), 0);
  await go({ list: "pairs" });
  if (rows.length) await openPair(...rows[at].items.map((item) => data.labels[item]), at);
};
