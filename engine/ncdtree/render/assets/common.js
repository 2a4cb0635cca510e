// What the parts of a result's page share, and its plain text.
const marks = new Map(data.marks.map(([name, colour, shape]) => [name, { colour, shape }]));
const markOf = (name) => marks.get(name) ?? { colour: data.neutral, shape: "circle" };
const count = new Intl.NumberFormat("en").format;
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const described = (item) => apart(data.labels[item]) + (data.groups[item] ? ` (${apart(data.groups[item])})` : "");
const pathOf = (item) => data.paths?.[item] ?? "";
const itemNamed = new Map(data.labels.map((label, item) => [label, item]));

// A name leads to its item, and an entry of a column, such as a group, to the list of its items.
function addLink(parent, item, text = data.labels[item]) {
  const link = add(parent, "button", { class: "link", title: described(item), dir: "auto" }, text);
  link.onclick = () => visit(item, { focus: true });
  return link;
}
function addColumnLink(parent, column, entry) {
  add(parent, "button", { class: "link", dir: "auto" }, entry).onclick = () => searchColumn(column, entry);
}
const addGroupLink = (parent, group) => addColumnLink(parent, "group", group);

// A branch is thick if its support is firm, and faint and dashed if it is weak. One to a leaf has none.
const STRENGTHS = { firm: "0.9 or more", fair: "0.5 to 0.9", weak: "below 0.5" };
const strengthOf = (share) => (share >= 0.9 ? "firm" : share !== null && share < 0.5 ? "weak" : "fair");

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
    const last = more.previousElementSibling;
    more.remove();
    addInParts(list, entries, addEntry, stop);
    last.nextElementSibling.querySelector("button, summary")?.focus();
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
function addWarnings(list, warnings) {
  const items = new Map(data.paths && warnings.length ? data.labels.map((_, item) => [pathOf(item), item]) : []);
  addInParts(list, warnings, (warning) => {
    const [entry, path] = [add(list, "li"), warning.match(/(?<=like this one: ).*?(?=: )/) ?? warning.match(/^.*?(?=: )/)];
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
byId("versions").textContent = Object.entries(data.versions).map(([name, version]) => `${name}: ${version}`).join(" · ");
