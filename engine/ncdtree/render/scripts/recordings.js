// The stretches that two recordings share: as a list that plays them, and as bands between their pitch classes.
import { add, apart, byId, data, draw, onNewWidth } from "ncdtree/elements.js";
import { addPlayer } from "ncdtree/player.js";
import { play, stop } from "ncdtree/sound.js";

const COLOURS = ["#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288"];
const [FIELDS, colourOf] = [24, (number) => COLOURS[number % COLOURS.length]];
let stretchPlaying;

const players = data.files.map((name, side) => {
  const box = byId(`side-${"ab"[side]}`);
  box.firstChild.textContent = `${"AB"[side]}: ${apart(name)}`;
  const player = data.sources[side] && addPlayer(box, data.sources[side], name);
  player?.addEventListener(
    "timeupdate",
    () => stretchPlaying?.player === player && player.currentTime >= stretchPlaying.end && stopStretch(),
  );
  player?.addEventListener("pause", () => stretchPlaying?.player === player && player.paused && stopStretch());
  return player;
});

function stopStretch() {
  stretchPlaying?.player.pause();
  stretchPlaying?.button.setAttribute("aria-pressed", false);
  stretchPlaying = undefined;
}

// A recording is played from its file, and a score from its notes. A second click stops either.
function playStretch(side, place, button) {
  const [player, again] = [players[side], stretchPlaying?.button === button];
  stopStretch();
  if (!player) return play(side, { ...place, track: null, onsets: [], pitches: [] }, button);
  stop();
  if (again || player.hidden) return;
  stretchPlaying = { player, button, end: place.end_seconds };
  button.setAttribute("aria-pressed", true);
  player.currentTime = place.start_seconds;
  player.play().catch(() => stretchPlaying?.button === button && stopStretch());
}

const buttons = data.passages.map(({ about, sides }, number) => {
  const entry = add(byId("passages"), "li", { style: `border-color:${colourOf(number)}` });
  add(entry, "span", { class: "about" }, about);
  return sides.map((place, side) => {
    const button = add(entry, "button", { class: "link", "aria-pressed": false }, `▶ ${"AB"[side]}: ${place.when}`);
    button.onclick = () => playStretch(side, place, button);
    return button;
  });
});

const pictures = data.chroma.map(({ frames }) => {
  const values = Int8Array.from(atob(frames), (letter) => letter.charCodeAt(0));
  const canvas = Object.assign(document.createElement("canvas"), { width: values.length / FIELDS, height: FIELDS });
  const image = new ImageData(canvas.width, FIELDS);
  values.forEach((
    value,
    k,
  ) => (image.data[4 * ((FIELDS - 1 - (k % FIELDS)) * canvas.width + Math.floor(k / FIELDS)) + 3] = 2 * value));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
});

onNewWidth(byId("rolls"), () => {
  const svg = byId("rolls");
  const [width, height, tops] = [svg.clientWidth, 0.35 * svg.clientHeight, [0, 0.65 * svg.clientHeight]];
  svg.replaceChildren();
  tops.forEach((y, side) => {
    draw(svg, "rect", { class: "paper", y, width, height });
    draw(svg, "image", {
      href: pictures[side],
      y,
      width,
      height,
      preserveAspectRatio: "none",
      style: "image-rendering: pixelated",
    });
  });
  data.passages.forEach(({ about, sides }, number) => {
    const edge = (key) =>
      tops.flatMap((top, side) =>
        [top, top + height].map((y) => `${(width * sides[side][key]) / data.chroma[side].seconds},${y}`)
      );
    const band = draw(svg, "g", { class: "link-band" });
    draw(
      draw(band, "polygon", {
        points: [...edge("start_seconds"), ...edge("end_seconds").reverse()].join(" "),
        fill: colourOf(number),
      }),
      "title",
      {},
      about,
    );
    band.onclick = ({ clientY }) =>
      buttons[number][clientY < svg.getBoundingClientRect().top + svg.clientHeight / 2 ? 0 : 1].click();
  });
});

byId("headline").textContent = data.headline;
byId("how").textContent = buttons.length ? "▶ plays a stretch, and stops it again." : data.noneFound;
byId("warnings").hidden = !data.warnings.length;
for (const warning of data.warnings) add(byId("warnings").lastChild, "li", {}, warning);
