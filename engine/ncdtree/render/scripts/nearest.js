// A list of nearest items, each of which can be heard and compared.
import { add, addButton, apart, data } from "ncdtree/elements.js";
import { distanceWords, drawMark, swatch } from "ncdtree/items.js";
import { addLink, openPair } from "ncdtree/links.js";
import { addPlayButton } from "ncdtree/player.js";
import { source } from "ncdtree/source.js";

export function addListening(parent, item, text = "Play") {
  if (source.hasMusic(item)) addPlayButton(parent, { text, name: data.labels[item], load: () => source.music(item) });
}

export function addNearest(parent, nearest, of = undefined) {
  const list = add(parent, "ol", { class: "nearest" });
  for (const [item, distance] of nearest) {
    const entry = add(list, "li");
    drawMark(swatch(entry), data.markNames[item], "scale(5)");
    addLink(entry, item).classList.add("name");
    const group = data.groups[item] ? `${apart(data.groups[item])} · ` : "";
    add(entry, "span", { class: "hint" }, group + distanceWords(distance));
    const tools = add(entry, "span", { class: "tools" });
    addListening(tools, item, "");
    if (of === undefined || !data.isMusic) continue;
    const words = `Compare with ${data.labels[item]}`;
    const attributes = { class: "link", title: words, "aria-label": words };
    addButton(tools, "⇄", () => openPair(data.labels[of], data.labels[item]), attributes);
  }
}
