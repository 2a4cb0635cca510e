// The matrix as a heat map, in tree order, with each item's colour along the edges.
import { apart, byId, data } from "ncdtree/elements.js";
import { visit } from "ncdtree/explore.js";
import { counted, described, distanceWords, figureOf, markOf, marks, replaceWithHint } from "ncdtree/items.js";

export function showHeat() {
  if (!data.heat) return replaceWithHint(byId("heat"), data.noHeat);
  const order = data.heat.items;
  const isSample = order.length < data.count;
  const { block, low, high, dark, light, levels } = data.heat;
  const bytes = new DataView(Uint8Array.from(atob(data.heat.cells), (letter) => letter.charCodeAt(0)).buffer);
  const cells = Math.ceil(order.length / block);
  const valueAt = (row, column) => {
    const [long, short] = row > column ? [row, column] : [column, row];
    const level = bytes.getUint16(long * (long + 1) + 2 * short, true);
    return level > levels ? null : low + ((high - low) * level) / levels;
  };
  const RAMP = [[8, 29, 88], [34, 94, 168], [65, 182, 196], [199, 233, 180], [255, 255, 217]]; // ColorBrewer's YlGnBu
  const colourOf = (value) => {
    if (value === null) return [200, 200, 200];
    const place = Math.min(Math.max((value - dark) / (light - dark || 1), 0), 0.9999) * (RAMP.length - 1);
    const step = Math.floor(place);
    return RAMP[step].map((part, k) => part + (RAMP[step + 1][k] - part) * (place - step));
  };
  const image = new ImageData(cells, cells);
  image.data.fill(255);
  for (let row = 0; row < cells; row++) {
    for (let column = 0; column <= row; column++) {
      const colour = colourOf(valueAt(row, column));
      image.data.set(colour, 4 * (row * cells + column));
      image.data.set(colour, 4 * (column * cells + row));
    }
  }
  const small = Object.assign(document.createElement("canvas"), { width: cells, height: cells });
  small.getContext("2d").putImageData(image, 0, 0);

  const SIZE = 1400;
  const named = data.heat.labels && byId("heat").clientWidth >= 440;
  const margin = named ? 290 : 26;
  const pitch = (SIZE - margin) / order.length;
  const canvas = Object.assign(/** @type {HTMLCanvasElement} */ (byId("heat")), { width: SIZE, height: SIZE });
  const pen = canvas.getContext("2d");
  pen.imageSmoothingEnabled = false;
  pen.drawImage(small, margin, margin, pitch * block * cells, pitch * block * cells);
  pen.font = `${Math.min(28, pitch)}px system-ui, sans-serif`;
  pen.textBaseline = "middle";
  order.forEach((item, place) => {
    const along = margin + place * pitch;
    pen.fillStyle = markOf(data.markNames[item]).colour;
    if (marks.size && !data.coloursRepeat) {
      pen.fillRect(margin - 24, along, 18, pitch + 0.5), pen.fillRect(along, margin - 24, pitch + 0.5, 18);
    }
    if (!named) return;
    const label = apart(data.heat.labels[place]);
    pen.fillStyle = "#1a1a1a";
    pen.textAlign = "right";
    pen.fillText(label, margin - 32, along + pitch / 2, margin - 34);
    pen.setTransform(0, -1, 1, 0, along + pitch / 2, margin - 32);
    pen.textAlign = "left";
    pen.fillText(label, 0, 0, margin - 34);
    pen.resetTransform();
  });

  byId("dark").textContent = `near: ${figureOf(dark)}`;
  byId("light").textContent = `far: ${figureOf(light)}`;
  byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  const hint = [
    isSample ? `A sample of ${counted(order.length, "item")}.` : "",
    data.levels ? "In tree order." : isSample ? "" : "Grey is not yet computed.",
    block > 1 ? `A cell is the mean of ${block} × ${block} distances.` : "",
    "Point at a cell, or go there with the arrow keys, for its value. A click or Enter chooses its row.",
  ].join(" ").trim();
  const placesAt = (event) => {
    const places = [event.offsetY, event.offsetX].map((offset) =>
      Math.floor(((offset * SIZE) / canvas.clientWidth - margin) / pitch)
    );
    return places.every((place) => place >= 0 && place < order.length) ? places : null;
  };
  const tell = (places) => {
    const value = places && valueAt(...places.map((place) => Math.floor(place / block)));
    const text = value !== null
      ? `${block > 1 ? "around them, " : ""}${distanceWords(value)}`
      : places?.[0] === places?.[1]
      ? "0"
      : "not yet computed";
    byId("cell").textContent = places
      ? `${places.map((place) => described(order[place])).join(" and ")}: ${text}`
      : hint;
  };
  canvas.onpointerleave = canvas.onblur = () => tell(null);
  canvas.onpointermove = (event) => tell(placesAt(event));
  canvas.onclick = (event) => placesAt(event) && visit(order[placesAt(event)[0]], { focus: true });
  tell(null);

  let cursor = [0, 0]; // the row and the column that the keys are at
  const share = (pixels) => `${(100 * pixels) / SIZE}%`;
  const moveCursor = (down, right) => {
    cursor = [cursor[0] + down, cursor[1] + right].map((place) => Math.min(Math.max(place, 0), order.length - 1));
    const [top, left] = cursor.map((place) => share(margin + place * pitch));
    Object.assign(byId("cursor").style, { top, left, width: share(pitch), height: share(pitch) });
  };
  moveCursor(0, 0);
  canvas.addEventListener("keydown", (event) => {
    const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (event.altKey || !(move || event.key === "Enter")) return;
    event.preventDefault();
    if (!move) return visit(order[cursor[0]], { focus: true });
    moveCursor(...move.map((step) => step * (event.shiftKey ? Math.ceil(order.length / 20) : 1)));
    tell(cursor);
  });
}
