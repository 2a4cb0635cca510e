// Whether a file stays and why, and the buttons by which a user decides otherwise.
import { refresh } from "ncdtree/address.js";
import { add, addButton, byId, data } from "ncdtree/elements.js";
import { source } from "ncdtree/source.js";

const WORDS = [{ keep: "Keep", drop: "Drop" }, { same: "The same work", different: "Different works" }];
const replaced = new Map(); // for each decision that was made here: the one before it
let isDeciding = false;

export function addAdvice(parent, { keep, reason, flags, kept }) {
  const line = add(parent, "p", { class: keep ? "advice" : "advice goes" });
  add(line, "strong", {}, keep ? "Stays" : "May go");
  line.append(` since ${reason.replace(/^\w+: /, "")}.`);
  if (flags && !reason.includes(`flagged (${flags})`)) line.append(` Flagged: ${flags}.`);
  if (!kept) add(parent, "p", { class: "caution" }, "No file of this work is kept.");
}

// A double click is one decision.
async function decide(click, items, word, isUndoing = false) {
  if (isDeciding || click.detail > 1) return;
  isDeciding = true;
  try {
    const { before } = await source.decide(items, word);
    replaced.set(`${items.toSorted()}`, isUndoing ? null : before);
    byId("trouble").hidden = true;
    await refresh();
  } finally {
    isDeciding = false;
  }
}

export function addUndo(parent, items) {
  const undo = (click) => decide(click, items, replaced.get(`${items.toSorted()}`), true);
  return addButton(parent, "Undo", undo, { class: "link undo" });
}

// The button that undoes is always there, so that a decision moves no other button.
export function addDecision(parent, items, decided) {
  if (!data.decidesIn) return;
  const box = add(parent, "span", { class: "decision", role: "group", "aria-label": "Your decision" });
  for (const [word, text] of Object.entries(WORDS[items.length - 1])) {
    addButton(box, text, (click) => decide(click, items, word === decided ? null : word), {
      "aria-pressed": word === decided,
    });
  }
  addUndo(box, items);
  box.lastChild.style.visibility = decided || replaced.get(`${items.toSorted()}`) ? "" : "hidden";
}
