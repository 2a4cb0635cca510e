// The page's plain text: the summary, the warnings and the job.
import { add, byId, data } from "ncdtree/elements.js";
import { addInParts, counted, pathOf } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";

for (const [heading, text] of data.overview) {
  add(byId("overview"), "dt", {}, heading);
  const entry = add(byId("overview"), "dd", {}, text);
  if (heading === "S(T)") add(entry, "span", { class: "hint" }, ` — ${data.howToRead}`);
}
function addWarnings(list, warnings) {
  const items = new Map(data.paths && warnings.length ? data.labels.map((_, item) => [pathOf(item), item]) : []);
  addInParts(list, warnings, (warning) => {
    const [entry, path] = [
      add(list, "li"),
      warning.match(/(?<=like this one: ).*?(?=: )/) ?? warning.match(/^.*?(?=: )/),
    ];
    if (!items.has(path?.[0])) return entry.append(warning);
    entry.append(warning.slice(0, path.index));
    addLink(entry, items.get(path[0]), path[0]);
    entry.append(warning.slice(path.index + path[0].length));
  });
}
byId("warnings").hidden = !data.warnings.length;
addWarnings(byId("warnings").lastChild, data.warnings);
if (data.allWarnings) {
  const all = add(byId("warnings"), "details");
  add(all, "summary", {}, `All ${counted(data.allWarnings.length, "warning")}`);
  all.addEventListener("toggle", () => addWarnings(add(all, "ul", { tabindex: 0 }), data.allWarnings), { once: true });
}
byId("config").textContent = data.config;
byId("versions").textContent = Object.entries(data.versions).map(([name, version]) => `${name}: ${version}`).join(
  " · ",
);
