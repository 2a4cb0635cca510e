// The one player of a page. While it sounds, a bar shows what and where, and how to stop it.
// Music is { notes, own } or { sources }, and may have a `from` and a `to` in seconds.
import { addButton, byId, clock, inputById, Trouble } from "ncdtree/elements.js";
import { synthesiser, wakeAudio } from "ncdtree/synthesiser.js";

const UNPLAYABLE = "cannot be played here: its file has moved or changed, or this browser does not know its format.";
const slider = inputById("position");
const otherPages = new BroadcastChannel("ncdtree player");
let playing;

function showButton(button, isPlaying) {
  const { text, name } = button.dataset;
  const words = isPlaying ? text && (text.startsWith("Play") ? "Stop" : `Stop ${text}`) : text;
  button.textContent = `${isPlaying ? "■" : "▶"} ${words}`.trim();
  button.ariaPressed = isPlaying;
  if (!text) button.title = button.ariaLabel = `${isPlaying ? "Stop" : "Play"} ${name}`;
}

function showButtons() {
  for (const button of document.querySelectorAll("button.play")) {
    showButton(button, button.getAttribute("data-name") === playing?.name);
  }
}

export function stop() {
  if (!playing) return;
  clearInterval(playing.timer);
  playing.voice?.stop();
  playing = undefined;
  byId("player").hidden = true;
  showButtons();
}

// A recording has the same few functions as the synthesiser.
async function recordingVoice(sources, name) {
  const audio = byId("player").appendChild(document.createElement("audio"));
  const end = () => (audio.pause(), audio.remove());
  await new Promise((resolve, reject) => {
    audio.onloadedmetadata = resolve;
    for (const src of sources) audio.append(Object.assign(document.createElement("source"), { src }));
    audio.lastChild.addEventListener("error", () => (end(), reject(new Trouble(`${name} ${UNPLAYABLE}`))));
  });
  return {
    length: audio.duration,
    startAt(seconds) {
      audio.currentTime = seconds;
      audio.play().catch(() => {}); // which it does if it is stopped at once
    },
    goOn: () => (audio.ended ? Infinity : audio.currentTime),
    stop: end,
  };
}

async function play(name, load) {
  stop();
  wakeAudio();
  otherPages.postMessage("stop");
  const own = playing = { name, voice: undefined, timer: undefined };
  showButtons();
  byId("playing").textContent = name;
  byId("clock").textContent = "loading…";
  byId("player").hidden = false;
  try {
    const music = await load();
    own.voice = music.sources ? await recordingVoice(music.sources, name) : synthesiser(music);
    if (playing !== own) return own.voice.stop();
    follow(own, music.from ?? own.voice.first ?? 0, music.to ?? own.voice.length);
  } catch (error) {
    if (playing === own) stop();
    throw error;
  }
}

function follow(own, from, to) {
  Object.assign(slider, { min: from, max: to });
  own.voice.startAt(from);
  const tick = () => {
    const now = own.voice.goOn();
    if (now >= to) return stop();
    if (!slider.matches(":active")) slider.valueAsNumber = now;
    byId("clock").textContent = `${clock(Math.max(now, from))} of ${clock(to)}`;
  };
  own.timer = setInterval(tick, 100);
  tick();
}

// `name` says what it plays, and `load` gets that music. A second click stops it.
export function addPlayButton(parent, { text, name, load }) {
  const attributes = { class: text.startsWith("Play") ? "play" : "play link", "data-text": text, "data-name": name };
  const button = addButton(parent, "", () => (playing?.name === name ? stop() : play(name, load)), attributes);
  showButton(button, playing?.name === name);
  return button;
}

byId("stop").onclick = stop;
otherPages.onmessage = stop;
slider.onchange = () => playing?.voice?.startAt(slider.valueAsNumber);
