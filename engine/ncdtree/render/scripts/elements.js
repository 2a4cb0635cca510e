// What all pages share. Users' text is only ever set as textContent.

export const data = JSON.parse(document.getElementById("data").textContent);
export const byId = (id) => document.getElementById(id);
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

function fill(element, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}
export const add = (parent, tag, attributes = {}, text) => fill(document.createElement(tag), parent, attributes, text);
export const draw = (parent, tag, attributes = {}, text) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), parent, attributes, text);

const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u202a-\u202e\u2066-\u2069]/;
// A name for a drawing or a sentence. If it runs from right to left, it must not move the words around it.
export const apart = (name) => (RIGHT_TO_LEFT.test(name) ? `\u2068${name}\u2069` : name);

// Calls a function now, and whenever an element has got another width.
export function onNewWidth(element, redraw) {
  let width = element.clientWidth;
  redraw();
  new ResizeObserver(() => {
    if (!element.clientWidth || element.clientWidth === width) return;
    width = element.clientWidth;
    redraw();
  }).observe(element);
}

export function addButton(parent, text, onclick, attributes = {}) {
  const button = add(parent, "button", attributes, text);
  button.onclick = onclick;
  return button;
}

export const addHint = (parent, text) => add(parent, "p", { class: "hint" }, text);
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

export function addWarnings(parent, warnings) {
  if (!warnings.length) return;
  const section = add(parent, "section", { class: "warnings" });
  add(section, "h2", {}, "Warnings");
  const list = add(section, "ul", { tabindex: 0, "aria-label": "Warnings" });
  for (const warning of warnings) add(list, "li", {}, warning);
}

// A failure whose message is for the user. Unless it is caught, it is shown at the top of the window.
export class Trouble extends Error {}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Trouble)) return;
  event.preventDefault();
  const bar = byId("trouble");
  bar.textContent = event.reason.message;
  addButton(bar, "Close", () => (bar.hidden = true));
  bar.hidden = false;
});
