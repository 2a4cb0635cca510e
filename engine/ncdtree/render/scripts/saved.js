// The answers that a saved page holds. It has no music but the addresses of recordings, and can decide nothing.
import { data } from "ncdtree/elements.js";
import { matchesOf, saidOf } from "ncdtree/finding.js";

const { outline, works } = data;
const itemLabelled = new Map(data.labels.map((label, item) => [label, item]));
const setOfWork = new Map(works?.sets.map((set) => [set.work, set]));
const clusters = new Map(
  Object.values(outline?.about ?? {}).flatMap((about) => [about.name, ...about.aliases].map((name) => [name, about])),
);
const partOf = (rows, first, count) => ({ count: rows.length, rows: rows.slice(first, first + count) });

function rowsOf(item) {
  const names = outline.levels.map((
    cluster,
    k,
  ) => (data.levels > 1 ? `${k + 1}:${cluster[item]}` : `${cluster[item]}`));
  return names.filter((name) => name in outline.about);
}

function adviceOn(item) {
  const reason = works.reasons[works.reason[item]];
  const keep = reason.startsWith("stays");
  const set = setOfWork.get(works.work[item]) ?? { items: [item], kept: Number(keep) };
  return {
    item,
    work: works.work[item],
    size: set.items.length,
    kept: set.kept,
    keep,
    reason,
    flags: works.flags[item],
  };
}

export const saved = {
  section: () => {},
  labelled: (label) => itemLabelled.get(label),
  item: (item) => ({
    nearest: data.nearest[item],
    clusters: outline ? rowsOf(item) : [],
    metadata: data.metadata.filter(([, texts]) => texts[item]).map(([name, texts]) => [name, texts[item]]),
    path: data.paths?.[item],
    advice: works && adviceOn(item),
  }),
  cluster: (name) => clusters.get(name) ?? clusters.get(`${data.mainLevel}:${name}`),
  inside: (name) => ({
    ...outline.inside[name],
    about: outline.inside[name].clusters?.map((own) => clusters.get(own)),
  }),
  search(text, first, count) {
    const part = partOf(matchesOf(text), first, count);
    return { ...part, rows: part.rows.map((item) => [item, saidOf(item)]) };
  },
  works(list, text, first, count) {
    const rows = works.lists[list].map((place) =>
      (["pairs", "apart"].includes(list) ? works.pairs : works.sets)[place]
    );
    const matches = new Set(matchesOf(text));
    return partOf(
      text.trim() ? rows.filter(({ items }) => items.some((item) => matches.has(item))) : rows,
      first,
      count,
    );
  },
  work: (item) => ({
    files: (setOfWork.get(works.work[item])?.items ?? [item]).map(adviceOn),
    pairs: works.pairs.filter(({ items }) => items.some((other) => works.work[other] === works.work[item])),
  }),
  pair: (a, b) => ({
    pair: works?.pairs.find(({ items }) => items.includes(a) && items.includes(b)),
    files: works && [a, b].map(adviceOn),
  }),
  hasMusic: (item) => Boolean(data.recordings?.[item]),
  music: (item) => ({ sources: [data.recordings[item]] }),
};
