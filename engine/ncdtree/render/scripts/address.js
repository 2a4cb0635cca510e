// The page's address holds its state, as in #open=3,7&item=Prelude&search=bach. An item goes by its label.
// The browser's history holds the user's place too, so Back and a reload return to it.
import { placeNow, returnTo } from "ncdtree/places.js";

const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
export let state = readAddress();
let show;
let lastStep; // a run of steps of one kind, such as the letters of a word, is one entry in the history
let isMoving = false;

function spelt(fields) {
  const escaped = (value) => encodeURIComponent(`${value}`.toWellFormed()).replace(/%2C|%3A/g, decodeURIComponent);
  const given = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined);
  return `#${given.map(([name, value]) => `${name}=${escaped(value)}`).join("&")}`;
}

function notePlace() {
  if (!isMoving) history.replaceState(placeNow(), "");
}

// Shows the address. Returns whether that is still the state, since the user may have gone on meanwhile.
async function showAddress() {
  const own = state = readAddress();
  isMoving = true;
  try {
    await show();
  } finally {
    if (own === state) isMoving = false;
  }
  return own === state;
}

// Changes some fields, of which null removes one.
export function go(changes, step = undefined) {
  const address = spelt({ ...state, ...changes });
  if (address !== spelt(state) && !(step && step === lastStep)) {
    notePlace();
    history.pushState(null, "", address);
  } else {
    history.replaceState(null, "", address);
  }
  lastStep = step;
  return showAddress();
}

// Shows the same state again, after its answers have changed.
export async function refresh() {
  notePlace();
  const place = history.state;
  if (await showAddress()) returnTo(place);
}

// `arrive` is for an address that comes with no place, as a link does.
export function followAddress(showState, arrive = () => {}) {
  show = showState;
  history.scrollRestoration = "manual";
  const restore = async () => {
    const place = history.state;
    lastStep = undefined;
    if (await showAddress()) place ? returnTo(place) : arrive();
  };
  let timer;
  const noteSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(notePlace, 150);
  };
  for (const kind of ["scroll", "click", "focusin"]) addEventListener(kind, noteSoon, true);
  addEventListener("beforeunload", notePlace);
  addEventListener("popstate", restore);
  return restore();
}

// Returns a function that loads and draws a part of the page when its inputs have changed. A late answer is dropped.
export function whenChanged(load, draw) {
  let key;
  let turns = 0;
  let drawing;
  async function loadAndDraw(inputs) {
    const turn = ++turns;
    try {
      const loaded = await load(...inputs);
      if (turn === turns) draw(loaded, ...inputs);
    } catch (error) {
      if (turn === turns) key = undefined; // so that it is tried again
      throw error;
    }
  }
  return (...inputs) => {
    if (JSON.stringify(inputs) !== key) {
      key = JSON.stringify(inputs);
      drawing = loadAndDraw(inputs);
    }
    return drawing;
  };
}
