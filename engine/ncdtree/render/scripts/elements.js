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
  addEventListener(
    "resize",
    () => element.clientWidth && element.clientWidth !== width && ((width = element.clientWidth), redraw()),
  );
}
