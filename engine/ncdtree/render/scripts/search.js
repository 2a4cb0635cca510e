// Finding items by any part of their label, group, path or metadata, whatever the case or the accents.
import { add, apart, byId, data, inputById } from "ncdtree/elements.js";
import { chosenItem, pick, remember, visit } from "ncdtree/explore.js";
import { addInParts, count, described, pathOf } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";

const SPELT_OUT = {
  ł: "l",
  ø: "o",
  đ: "d",
  ð: "d",
  ħ: "h",
  ı: "i",
  ς: "σ",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  þ: "th",
  _: " ",
  "’": "'",
};
const plain = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(
    /[łøđðħıςßæœþ_’]/g,
    (letter) => SPELT_OUT[letter],
  );
const COLUMNS = [["group", data.groups], ...data.metadata, ...(data.markedBy ? [[data.markedBy, data.markNames]] : [])];
let searched; // each item's label, and all its words, made plain when they are first needed
let matches = [];

const metadataOf = (item) => data.metadata.map(([, texts]) => texts[item]).filter(Boolean);

// A query such as "group: Bach" or "year: 1750" asks for a whole entry of one column.
function itemsOfColumn(query) {
  for (const [column, texts] of COLUMNS.filter(([name]) => query.startsWith(`${name}: `))) {
    const name = query.slice(column.length + 2);
    const entry = texts.includes(name) ? name : [...new Set(texts)].find((each) => plain(each) === plain(name));
    if (entry) return data.order.filter((item) => texts[item] === entry);
  }
  return [];
}

function prepareSearch() {
  const labels = data.labels.map(plain);
  const rests = labels.map((label, item) =>
    `${plain(pathOf(item))}\n${label}\n${plain([data.groups[item], ...metadataOf(item)].join("\n"))}`
  );
  return { labels, rests };
}

// An item matches if it has all the words. Those whose label is or holds the text come first, each kind in tree order.
function itemsMatching(query) {
  const [ofColumn, text] = [itemsOfColumn(query), plain(query).trim()];
  if (ofColumn.length || !text) return ofColumn;
  const [{ labels, rests }, words, kinds] = [searched ??= prepareSearch(), text.split(/\s+/), [[], [], []]];
  const found = data.order.filter((item) => words.every((word) => rests[item].includes(word)));
  for (const item of found) kinds[labels[item] === text ? 0 : labels[item].includes(text) ? 1 : 2].push(item);
  return kinds.flat();
}

export function listMatches() {
  const [list, query] = [byId("matches"), inputById("find").value];
  const [text, isOfColumn] = [plain(query).trim(), itemsOfColumn(query).length > 0];
  matches = itemsMatching(query);
  pick("match", matches);
  byId("found").textContent = text
    ? `${count(matches.length)} found${matches.length > 1 ? "; Enter goes to each" : ""}`
    : "";
  list.hidden = !text;
  list.replaceChildren();
  list.scrollTop = 0;
  if (text && !matches.length) add(list, "li", {}, `No label, group or path matches “${apart(query.trim())}”.`);
  addInParts(list, matches, (item) => {
    const entry = add(list, "li", { "data-match": item });
    addLink(entry, item).onclick = () => visit(item);
    const holdsAll = (words) => text.split(/\s+/).every((word) => plain(`${described(item)} ${words}`).includes(word));
    const why = isOfColumn || holdsAll("") ? data.groups[item] : (metadataOf(item).find(holdsAll) ?? pathOf(item));
    add(entry, "span", { class: "hint", dir: "auto" }, why);
  });
  markChosenMatch();
}

export function markChosenMatch() {
  const list = byId("matches");
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  const entry = list.querySelector(`[data-match="${chosenItem()}"]`);
  entry?.setAttribute("aria-current", "true");
  if (entry) {
    list.scrollTop += entry.getBoundingClientRect().top - list.getBoundingClientRect().top - list.clientHeight / 2;
  }
}

export function searchColumn(column, entry) {
  inputById("find").value = `${column}: ${entry}`;
  listMatches();
  remember();
  byId("find").focus();
}

byId("find").onfocus = () => (searched ??= prepareSearch());
byId("find").oninput = () => {
  listMatches();
  if (matches.length === 1) visit(matches[0], { step: "typing", scroll: false });
  else remember("typing");
};
// Not `onkeydown`: a handler of that kind swallows the key whenever it returns false.
byId("find").addEventListener("keydown", (event) => {
  if (!matches.length || event.isComposing) return;
  const next = matches.indexOf(chosenItem()) + (event.shiftKey ? -1 : 1);
  if (event.key === "Enter") visit(matches.at(next % matches.length));
  if (event.key === "ArrowDown") event.preventDefault(), byId("matches").querySelector("button").focus();
});
byId("matches").addEventListener("keydown", (event) => {
  const [buttons, step] = [
    [...byId("matches").querySelectorAll("button")],
    { ArrowUp: -1, ArrowDown: 1, Escape: -Infinity }[event.key],
  ];
  if (!step) return;
  event.preventDefault();
  (buttons[Math.min(buttons.findIndex((button) => button === event.target) + step, buttons.length - 1)] ?? byId("find"))
    .focus();
});
addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== byId("find") && !event.ctrlKey) {
    event.preventDefault(), byId("find").focus(), inputById("find").select();
  }
});
