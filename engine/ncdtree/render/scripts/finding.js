// The search of a saved page. It finds what `server/search.py` does, and in the same order.
import { data } from "ncdtree/elements.js";
import { plain, wordsOf } from "ncdtree/plain.js";

const COLUMNS = [["group", data.groups], ...data.metadata, ...(data.markedBy ? [[data.markedBy, data.markNames]] : [])];
const runTogether = (text) => plain(text).replaceAll(" ", "");
const itemsWhere = (test) => [...data.labels.keys()].filter(test);
let searched; // made when it is first needed

export const saidOf = (item) => [...data.metadata.map(([, texts]) => texts[item]), data.paths?.[item]].filter(Boolean);

function prepareSearch() {
  const groups = new Map([...new Set(data.groups)].map((group) => [group, runTogether(group)]));
  return {
    labels: data.labels.map(runTogether),
    groups: data.groups.map((group) => groups.get(group)),
    words: data.labels.map((label, item) => plain([label, data.groups[item], ...saidOf(item)].join(" "))),
  };
}

// A query such as "group: Bach" asks for a whole entry. If there is none, a part will do.
function inColumn(texts, entry) {
  const distinct = [...new Set(texts)];
  const words = wordsOf(entry);
  const tests = [
    (text) => text === entry,
    (text) => words.length && runTogether(text) === words.join(""),
    (text) => words.length && words.every((word) => plain(text).includes(word)),
  ];
  const wanted = new Set(distinct.filter(tests.find((test) => distinct.some(test)) ?? (() => false)));
  return itemsWhere((item) => wanted.has(texts[item]));
}

export function matchesOf(text) {
  const query = text.trim();
  const named = COLUMNS.filter(([name]) => query.toLowerCase().startsWith(`${name.toLowerCase()}:`));
  const found = named.map(([name, texts]) => inColumn(texts, query.slice(name.length + 1).trim()));
  if (found.length) return found.find((items) => items.length) ?? []; // a column's steps of colour have its name too
  const words = wordsOf(query);
  if (!words.length) return [];
  searched ??= prepareSearch();
  const whole = words.join("");
  const ranks = [[], [], []];
  for (const item of itemsWhere((item) => words.every((word) => searched.words[item].includes(word)))) {
    const label = searched.labels[item];
    ranks[label === whole || searched.groups[item] === whole ? 0 : label.includes(whole) ? 1 : 2].push(item);
  }
  return ranks.flat();
}
