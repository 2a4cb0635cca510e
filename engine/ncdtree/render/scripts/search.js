// The search box of the collection, and its list of matches.
import { go, state, whenChanged } from "ncdtree/address.js";
import { add, apart, byId, data, inputById } from "ncdtree/elements.js";
import { chosenItem, pick, visit, visitCluster } from "ncdtree/explore.js";
import { count, described } from "ncdtree/items.js";
import { addClusterLink, addLink } from "ncdtree/links.js";
import { addLoaded, firstPartOf } from "ncdtree/lists.js";
import { plain, wordsOf } from "ncdtree/plain.js";
import { source } from "ncdtree/source.js";

const MOST_MARKED = 2000; // matches; marking more would tell nothing, and slow the typing
const NONE = { count: 0, rows: [] };
const box = inputById("find");
const list = byId("matches");
let matches = { count: 0, items: [], cluster: undefined };

async function find(text) {
  const name = text.match(/^\s*cluster:?\s*(\d+(?::\d+)?)\s*$/i)?.[1];
  const cluster = name && await source.cluster(name);
  if (cluster || !text.trim()) return { ...NONE, cluster };
  const most = source.isServed ? 0 : MOST_MARKED;
  return await source.search(text, 0, Math.max(firstPartOf(list.id), most));
}

// Says why an item matches, unless its label and its group show that.
function whyOf(item, said, text) {
  const holdsAll = (more) => wordsOf(text).every((word) => plain(`${described(item)} ${more}`).includes(word));
  return holdsAll("") ? data.groups[item] : said.find(holdsAll) ?? data.groups[item];
}

const draw = whenChanged(find, ({ count: total, rows, cluster }, text) => {
  matches = { count: total, items: rows.map(([item]) => item), cluster };
  pick("match", matches.items);
  const isAsked = Boolean(text.trim());
  byId("found").textContent = isAsked && !cluster
    ? `${count(total)} found${total > 1 ? "; Enter goes to each" : ""}`
    : "";
  list.hidden = !isAsked;
  list.replaceChildren();
  list.scrollTop = 0;
  if (cluster) addClusterLink(add(list, "li"), cluster.name, `Cluster ${cluster.name}`);
  else if (isAsked && !total) add(list, "li", {}, `No label, group or path matches “${apart(text.trim())}”.`);
  addLoaded(list, { count: total, rows: rows.slice(0, firstPartOf(list.id)) }, ([item, said], place) => {
    matches.items[place] = item;
    const entry = add(list, "li", { "data-match": item });
    addLink(entry, item).onclick = () => visit(item);
    add(entry, "span", { class: "hint", dir: "auto" }, whyOf(item, said, text));
  }, (first, count) => source.search(text, first, count));
});

export function showMatches(text) {
  if (box.value !== text) box.value = text;
  return draw(text);
}

async function visitNext(step) {
  await showMatches(state.search ?? "");
  if (matches.cluster) return visitCluster(matches.cluster.name, { focus: true });
  if (!matches.count) return;
  const now = matches.items.indexOf(chosenItem());
  const place = now < 0 && step < 0 ? matches.count - 1 : (now + step + matches.count) % matches.count;
  matches.items[place] ??= (await source.search(state.search, place, 1)).rows[0][0];
  await visit(matches.items[place]);
}

box.oninput = async () => {
  const isLatest = await go({ search: box.value || null }, "typing");
  if (isLatest && matches.count === 1) await visit(matches.items[0], { step: "typing", scroll: false });
};
// Not `onkeydown`: a handler of that kind swallows the key whenever it returns false.
box.addEventListener("keydown", async (event) => {
  if (event.isComposing) return;
  if (event.key === "Enter") await visitNext(event.shiftKey ? -1 : 1);
  if (event.key !== "ArrowDown") return;
  event.preventDefault();
  await showMatches(state.search ?? "");
  list.querySelector("button")?.focus();
});
list.addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1, Escape: -Infinity }[event.key];
  if (!step) return;
  event.preventDefault();
  const buttons = [...list.querySelectorAll("button")];
  const place = buttons.findIndex((button) => button === event.target);
  (buttons[Math.min(place + step, buttons.length - 1)] ?? box).focus();
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || /** @type {Element} */ (event.target).matches("[type=search]")) return;
  event.preventDefault();
  if (byId("explore").hidden && byId("works").hidden) go({ tab: null });
  const own = byId("works").hidden ? box : inputById("among");
  own.focus();
  own.select();
});
