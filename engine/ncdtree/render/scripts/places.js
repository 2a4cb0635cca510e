// The user's place: how far the page and its lists are scrolled, how much of each list is shown, and the focus.
import { byId } from "ncdtree/elements.js";

const FOCUSABLE = "button, input, select, summary, [tabindex]";
const scrolled = new Set();
addEventListener("scroll", ({ target }) => target instanceof Element && target.id && scrolled.add(target.id), true);

export function placeNow() {
  const lists = [...document.querySelectorAll("[data-shown]")];
  const holder = document.activeElement.closest("[id]");
  return {
    page: scrollY,
    tops: [...scrolled].map((id) => [id, byId(id)?.scrollTop]),
    shown: Object.fromEntries(lists.map((list) => [list.id, Number(list.getAttribute("data-shown"))])),
    open: [...document.querySelectorAll("details[id][open]")].map(({ id }) => id),
    focus: holder && [holder.id, [...holder.querySelectorAll(FOCUSABLE)].indexOf(document.activeElement)],
  };
}

export function returnTo(place) {
  if (!place) return;
  for (const id of place.open) byId(id)?.setAttribute("open", "");
  const [id, number] = place.focus ?? [];
  const focused = number < 0 ? byId(id) : byId(id)?.querySelectorAll(FOCUSABLE)[number];
  /** @type {HTMLElement} */ (focused)?.focus({ preventScroll: true });
  for (const [id, top] of place.tops) byId(id)?.scrollTo(0, top);
  scrollTo(0, place.page);
}

// How many of a list's entries were shown at the place that the page is returning to.
export const shownBefore = (id) => history.state?.shown[id] ?? 0;
