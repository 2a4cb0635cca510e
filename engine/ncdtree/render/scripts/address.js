// The page's address holds its state, as in #view=clusters&open=3,7&item=Prelude&search=bach. An item goes by its label.
import { focusPanel } from "ncdtree/panel.js";

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return {
    view: fields.get("view"),
    open: fields.get("open")?.split(",").filter(Boolean),
    all: fields.has("all"),
    label: fields.get("item"),
    search: fields.get("search") ?? "",
  };
}

// Where the user was before the last click or key. Back returns there, as to the list that a name was in.
let before = {};
const leftFrom = [];
for (const kind of ["pointerdown", "keydown", "beforeinput"]) {
  addEventListener(
    kind,
    (
      { target },
    ) => (before = { scroll: scrollY, focus: /** @type {Element} */ (target).closest?.("button, input, [tabindex]") }),
    true,
  );
}

let lastStep; // a run of steps of one kind, such as the letters of a word, is one entry in the browser's history

export function writeAddress({ view, open, all, label, search }, step) {
  const fields = { view, open: open?.join(","), all: all ? "yes" : null, item: label, search: search || null };
  const spelt = (value) => encodeURIComponent(value.toWellFormed()).replace(/%2C|%3A/g, decodeURIComponent);
  const hash = Object.entries(fields).flatMap((
    [name, value],
  ) => (value === null || value === undefined ? [] : [`${name}=${spelt(value)}`]))
    .join("&");
  if (`#${hash}` !== location.hash && step && step === lastStep) {
    history.replaceState(null, "", `#${hash}`);
  } else if (`#${hash}` !== location.hash) {
    history.replaceState({ scroll: before.scroll, focus: leftFrom.push(before.focus) - 1 }, "");
    history.pushState(null, "", `#${hash}`);
  }
  lastStep = step;
}

export function onNewAddress(restore) {
  history.scrollRestoration = "manual";
  addEventListener("hashchange", () => {
    lastStep = undefined;
    restore(readAddress());
    const { scroll, focus } = history.state ?? {};
    if (leftFrom[focus]?.isConnected) leftFrom[focus].focus({ preventScroll: true });
    else if (document.activeElement === document.body) focusPanel();
    if (scroll !== undefined) scrollTo(0, scroll);
  });
  restore(readAddress());
}
