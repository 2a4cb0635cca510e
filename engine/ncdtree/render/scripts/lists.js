// Long lists, which are shown in parts. Thousands of entries at once would slow the page.
import { addButton } from "ncdtree/elements.js";
import { count } from "ncdtree/items.js";
import { shownBefore } from "ncdtree/places.js";

const PART = 100;
export const firstPartOf = (id, least = PART) => Math.max(least, shownBefore(id));

// Adds some rows of so many to a list, and a button that gets more of them from `load(first, count)`.
export function addLoaded(list, { rows, count: total }, addRow, load, first = 0) {
  rows.forEach((row, k) => addRow(row, first + k));
  const shown = first + rows.length;
  list.setAttribute("data-shown", shown);
  if (shown >= total) return;
  const more = addButton(list, `Show more of the other ${count(total - shown)}`, async () => {
    more.onclick = null;
    const next = await load(shown, Math.max(3 * shown, PART));
    if (!more.isConnected) return;
    const last = more.previousElementSibling;
    more.remove();
    addLoaded(list, next, addRow, load, shown);
    last.nextElementSibling?.querySelector("button")?.focus();
  }, { class: "link more" });
}

// Does so with rows that are all at hand. The list needs an id.
export function addInParts(list, rows, addRow, least = PART) {
  const load = (first, count) => ({ rows: rows.slice(first, first + count), count: rows.length });
  addLoaded(list, load(0, firstPartOf(list.id, least)), addRow, load);
}
