// The job in plain text: its summary, its warnings and its settings.
import { add, byId, data } from "ncdtree/elements.js";
import { counted } from "ncdtree/items.js";
import { addLink } from "ncdtree/links.js";
import { addInParts } from "ncdtree/lists.js";

// A warning that is about an item leads to it.
function listWarnings(list, warnings) {
  const items = new Map(data.warnedOf);
  addInParts(list, warnings, (warning) => {
    const entry = add(list, "li");
    const path = warning.match(/(?<=like this one: ).*?(?=: )/) ?? warning.match(/^.*?(?=: )/);
    if (!items.has(path?.[0])) return entry.append(warning);
    entry.append(warning.slice(0, path.index));
    addLink(entry, items.get(path[0]), path[0]);
    entry.append(warning.slice(path.index + path[0].length));
  });
}

export function showAbout() {
  for (const [heading, text] of data.overview) {
    add(byId("overview"), "dt", {}, heading);
    const entry = add(byId("overview"), "dd", {}, text);
    if (heading === "S(T)") add(entry, "span", { class: "hint" }, ` — ${data.howToRead}`);
  }
  byId("warnings").hidden = !data.warnings.length;
  listWarnings(byId("warning-list"), data.warnings);
  if (data.allWarnings) {
    const all = add(byId("warnings"), "details", { id: "all-warnings" });
    add(all, "summary", {}, `All ${counted(data.allWarnings.length, "warning")}`);
    listWarnings(add(all, "ul", { id: "every-warning", tabindex: 0 }), data.allWarnings);
  }
  byId("config").textContent = data.config;
  const versions = Object.entries(data.versions).map(([name, version]) => `${name}: ${version}`);
  byId("versions").textContent = versions.join(" · ");
}
