// The page of `ncdtree sources`.
import { addQueries } from "ncdtree/borrowings.js";
import { add, addWarnings, byId, data } from "ncdtree/elements.js";

addWarnings(byId("main"), data.warnings);
if (data.summary) {
  const [headings, rows] = data.summary;
  const table = add(add(byId("main"), "div", { class: "scrolls" }), "table", {
    id: "summary",
    "aria-label": "How much is copied",
  });
  const top = add(table, "tr");
  for (const heading of headings) add(top, heading ? "th" : "td", {}, heading);
  for (const cells of rows) {
    const row = add(table, "tr");
    cells.forEach((cell, column) => add(row, column ? "td" : "th", {}, cell));
  }
}
addQueries(byId("main"), data, "h2");
