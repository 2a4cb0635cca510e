// The leave-one-out test of the groups.
import { add, byId, data } from "ncdtree/elements.js";
import { described } from "ncdtree/items.js";
import { addGroupLink, addLink } from "ncdtree/links.js";
import { addInParts } from "ncdtree/lists.js";

export function showEvaluation() {
  if (!data.evaluation) return byId("evaluation").remove();
  const { headlines, warnings, groups, confusion, mistakes, misattributed } = data.evaluation;
  const [figures, suspects] = [byId("told-apart"), byId("misattributed")];
  const facts = add(figures, "dl");
  for (const [heading, text] of [...headlines, ...warnings.map((warning) => ["Warning", warning])]) {
    add(facts, "dt", {}, heading);
    add(facts, "dd", {}, text);
  }
  add(
    figures,
    "p",
    { class: "hint" },
    confusion ? "Each group, by what it was taken for:" : "The mistakes, the most common first:",
  );
  if (confusion) {
    const table = add(add(figures, "div", { class: "scrolls", tabindex: 0 }), "table", { id: "confusion" });
    const header = add(table, "tr");
    add(header, "td");
    groups.forEach((group, k) => add(header, "th", { title: group }, k + 1));
    confusion.forEach((counts, own) => {
      const [row, size] = [add(table, "tr"), counts.reduce((a, b) => a + b)];
      addGroupLink(add(row, "th", { title: groups[own] }, `${own + 1} `), groups[own]);
      counts.forEach((count, other) => {
        const colour = `rgba(${own === other ? "0,158,115" : "213,94,0"},${count && 0.1 + (0.6 * count) / size})`;
        add(
          row,
          "td",
          { style: `background:${colour}`, title: `${groups[own]}, taken for ${groups[other]}` },
          count || "",
        );
      });
    });
  } else {
    const list = add(figures, "ul", { id: "mistakes" });
    addInParts(list, mistakes, ([own, other, times]) => {
      const entry = add(list, "li");
      addGroupLink(entry, own);
      entry.append(", taken for ");
      addGroupLink(entry, other);
      entry.append(`: ${times}`);
    });
  }
  const some = "Each was left out, and got this group and probability from the rest.";
  add(suspects, "p", { class: "hint" }, misattributed.length ? some : "No piece looks misattributed.");
  const list = add(suspects, "ul", { id: "suspects" });
  addInParts(list, misattributed, ([item, attributed, probability]) => {
    const entry = add(list, "li");
    addLink(entry, item, described(item));
    entry.append(" is like ");
    addGroupLink(entry, attributed);
    entry.append(`, ${probability.toFixed(2)}`);
  });
}
