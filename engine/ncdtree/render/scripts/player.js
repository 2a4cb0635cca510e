// A player for a recording that lies outside the page. It says so if the file cannot be played.
import { add } from "ncdtree/elements.js";

export function addPlayer(parent, src, name) {
  const player = add(parent, "audio", { controls: "", preload: "metadata", "aria-label": name });
  add(player, "source", { src });
  player.lastChild.onerror = () => {
    player.hidden = true;
    const words =
      "It cannot be played here: its file has moved or is in an archive, or this browser does not know its format.";
    player.after(Object.assign(document.createElement("p"), { className: "hint unplayable", textContent: words }));
  };
  return player;
}
