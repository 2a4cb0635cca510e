// What the parts of a result's page share, and its plain text.
const marks = new Map(data.marks.map(([name, colour, shape]) => [name, { colour, shape }]));
const markOf = (name) => marks.get(name) ?? { colour: data.neutral, shape: "circle" };
const count = new Intl.NumberFormat("en").format;
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const described = (item) => (data.groups[item] ? `${data.labels[item]} (${data.groups[item]})` : data.labels[item]);
const addLink = (parent, item) => (add(parent, "button", { class: "link", title: described(item) }, data.labels[item]).onclick = () => visit(item));
const SHAPES = {
  circle: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  square: "M-.9-.9h1.8v1.8h-1.8z",
  triangle: "M0-1.1 1.1 .9h-2.2z",
  diamond: "M0-1.2 1.2 0 0 1.2-1.2 0z",
  down: "M0 1.1 1.1-.9h-2.2z",
  cross: "M-.4-1.1h.8v.7h.7v.8h-.7v.7h-.8v-.7h-.7v-.8h.7z",
};

function drawMark(parent, name, transform) {
  const { colour, shape } = markOf(name);
  return draw(parent, "path", { d: SHAPES[shape], fill: colour, transform });
}
const swatch = (parent) => draw(parent, "svg", { class: "swatch", viewBox: "-11 -6 22 12" });

// Adds the first of some entries to a list, and a button for more. Thousands at once would slow the page's opening.
function addInParts(list, entries, addEntry, first = 0) {
  const PART = 100;
  const stop = Math.max(first * 4, PART);
  entries.slice(first, stop).forEach(addEntry);
  if (entries.length <= stop) return;
  const more = add(list, "button", { class: "link more" }, `Show more of the other ${count(entries.length - stop)}`);
  more.onclick = () => {
    more.remove();
    addInParts(list, entries, addEntry, stop);
  };
}

function replaceWithHint(element, text) {
  add(element.parentNode, "p", { class: "hint" }, text);
  element.remove();
}

for (const [heading, text] of data.overview) {
  add(byId("overview"), "dt", {}, heading);
  const entry = add(byId("overview"), "dd", {}, text);
  if (heading === "S(T)") add(entry, "span", { class: "hint" }, ` — ${data.howToRead}`);
}
byId("warnings").hidden = !data.warnings.length;
for (const warning of data.warnings) add(byId("warnings").lastChild, "li", {}, warning);
byId("config").textContent = data.config;
byId("versions").textContent = Object.entries(data.versions).map(([name, version]) => `${name}: ${version}`).join(" · ");
