// The works that the job found, the largest first. A work's pairs are drawn when it is opened.
import { add, apart, byId, data } from "ncdtree/elements.js";
import { addInParts, counted } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";

function addPairs(parent, pairs) {
  const { kinds, sections } = data.works;
  const list = add(parent, "ul", { class: "pairs" });
  addInParts(list, pairs, ([items, kind, shares, shared]) => {
    const entry = add(list, "li");
    add(entry, "span", { class: "kind" }, kinds[kind]);
    items.forEach((item, side) => {
      const strip = add(entry, "span", {
        class: "strip",
        role: "img",
        "aria-label": "the shared parts of the piece",
      });
      for (let k = 0; k < sections; k++) add(strip, "i", (shared[side] >> k) & 1 ? { class: "shared" } : {});
      add(entry, "span", { class: "share" }, `${Math.round(100 * shares[side])}%`);
      addLink(entry, item);
    });
  });
}

if (data.works) {
  const { sets, across } = data.works;
  const section = byId("works");

  const some = `${
    counted(sets.length, "work")
  } with several copies, the largest first. Open one to see what its pairs share:
    the strip is a piece from start to end, dark where the other has its phrases, and the number is their part of all that it holds.`;
  add(section, "p", { class: "hint" }, sets.length ? some : "No two items are the same piece.");
  const list = add(section, "ol");
  addInParts(list, sets, ({ work, items, kept, pairs }) => {
    const entry = add(add(list, "li", { value: work }), "details");
    const best = kept ? apart(data.labels[items[0]]) : "none";
    add(entry, "summary", {}, `${items.length} copies; keep ${best}${kept > 1 ? ` and ${kept - 1} more` : ""}`);
    const fillIn = () => {
      const copies = add(entry, "p", {}, kept ? "Keep: " : "These may go: ");
      items.forEach((item, k) => (k && copies.append(k === kept ? ". These may go: " : ", "), addLink(copies, item)));
      addPairs(entry, pairs);
    };
    entry.addEventListener("toggle", fillIn, { once: true });
  });
  list.querySelector("details")?.setAttribute("open", "");
  if (across.length) {
    const entry = add(section, "details", { id: "across" });
    add(
      entry,
      "summary",
      {},
      `${counted(across.length, "pair")} with shared music but not of one work, as a medley and its parts`,
    );
    addPairs(entry, across);
  }
  byId("duplicates").remove();
} else {
  byId("works").remove();
}
