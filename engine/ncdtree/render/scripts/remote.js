// The answers of `ncdtree serve`. Every address is relative, and so begins with the page's own token.
import { data, Trouble } from "ncdtree/elements.js";

Object.assign(data, { labels: [], groups: [], markNames: [] });

async function ask(path, query = {}, request = undefined) {
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, request).catch(() => {
    throw new Trouble(
      "The server does not answer. If `ncdtree serve` has ended, start it again and open its new address.",
    );
  });
  if (!response.ok) throw new Trouble(await response.text());
  return response.json();
}

const tell = (path, items) =>
  ask(path, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(items) });

async function learnNames(items) {
  const unknown = [...new Set(items)].filter((item) => Number.isInteger(item) && data.labels[item] === undefined);
  if (!unknown.length) return;
  (await tell("names", unknown)).forEach(([label, group, markName], k) => {
    data.labels[unknown[k]] = label;
    data.groups[unknown[k]] = group;
    data.markNames[unknown[k]] = markName;
  });
}

// Returns an answer once the names of the items in it are known.
async function withNames(asked, itemsIn) {
  const answer = await asked;
  await learnNames(itemsIn(answer).flat(Infinity));
  return answer;
}

function remembering(load) {
  const answers = new Map();
  return (key) => {
    if (!answers.has(key)) answers.set(key, load(key).catch((error) => (answers.delete(key), Promise.reject(error))));
    return answers.get(key);
  };
}

const firsts = (rows) => (rows ?? []).map(([item]) => item);
const ofCluster = (about) => [about?.typical, about?.traits?.map(({ examples }) => firsts(examples))];
const ofSection = ({ tree, notable, evaluation, heat, warnedOf }) => [
  tree?.order,
  notable?.duplicates,
  firsts(notable?.outliers),
  firsts(evaluation?.misattributed),
  heat?.items,
  warnedOf?.map(([, item]) => item),
];
let comparisons = 0;
let comparing = Promise.resolve(undefined);
const sourcesOf = (item) => [`recording/${item}/original`, `recording/${item}/decoded`];

export const remote = {
  isServed: true,
  // The file of decisions may be edited by hand, or from another window. What depends on it goes by this.
  async checkVersion() {
    this.version = (await ask("version")).version;
  },
  section: remembering(async (name) => Object.assign(data, await withNames(ask(`section/${name}`), ofSection))),
  labelled: remembering(async (label) =>
    (await withNames(ask("labelled", { label }), ({ item }) => [item])).item ?? undefined
  ),
  item: (item) => withNames(ask(`item/${item}`), ({ nearest }) => [item, firsts(nearest)]),
  cluster: remembering(async (name) =>
    (await withNames(ask("cluster", { name }), ({ about }) => ofCluster(about))).about
  ),
  inside: remembering((name) =>
    withNames(ask("inside", { name }), ({ items, about }) => items ?? about.map(ofCluster))
  ),
  traits: remembering((name) => withNames(ask("traits", { name }), ofCluster)),
  search: (text, first, count) => withNames(ask("search", { text, first, count }), ({ rows }) => firsts(rows)),
  works: (list, text, first, count) =>
    withNames(ask(`works/${list}`, { text, first, count }), ({ rows }) => rows.map(({ items }) => items.slice(0, 2))),
  work: (item) =>
    withNames(
      ask(`work/${item}`),
      ({ files, pairs }) => [files.map(({ item }) => item), pairs.map(({ items }) => items)],
    ),
  pair: (a, b) => ask(`pair/${a}/${b}`),
  decisions: () => withNames(ask("decisions"), ({ rows }) => rows.map(([, items]) => items)),
  decide: (items, word) => tell(`decide/${word ?? "nothing"}`, items),
  hasMusic: () => data.isMusic,
  async music(item) {
    const { notes } = await ask(`notes/${item}`);
    return notes ? { notes } : { sources: sourcesOf(item) };
  },
  // The server compares one pair at a time, so one that the user has left meanwhile is not asked for.
  compare(a, b) {
    const turn = ++comparisons;
    const asking = async () => ({ ...await ask(`compare/${a}/${b}`), sources: [a, b].map(sourcesOf) });
    return comparing = comparing.catch(() => {}).then(() => turn === comparisons && asking());
  },
  ofNewFile: (file) =>
    withNames(
      ask("upload", { name: file.name }, { method: "POST", body: file }),
      ({ nearest }) => nearest.map((each) => [each.member, firsts(each.nearest)]),
    ),
};
