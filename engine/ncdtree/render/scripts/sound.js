// Playing a passage.
import { during, ownNotes } from "ncdtree/rolls.js";

const [LONGEST_PLAYED, MOST_TONES] = [120, 3000]; // seconds; notes, beyond which only the passage's own are played
let audio, playing;

export function stop() {
  playing?.output.disconnect();
  playing?.button.setAttribute("aria-pressed", false);
  playing = undefined;
}

// Plays all that sounds during a passage, with its own notes louder. A second click stops it.
export function play(side, place, button) {
  const again = playing?.button === button;
  stop();
  if (again) return;
  audio ??= new AudioContext();
  const output = new DynamicsCompressorNode(audio);
  const [own, begin, current] = [new Set(ownNotes(side, place)), audio.currentTime + 0.05 - place.start_seconds, {
    output,
    button,
  }];
  const end = Math.min(place.end_seconds, place.start_seconds + LONGEST_PLAYED);
  const all = during(side, place).filter(([start]) => start < end);
  const notes = all.length > MOST_TONES ? all.filter((note) => own.has(note)) : all;
  const behind = own.size ? Math.min(0.07, (0.5 * own.size) / notes.length) : 0.1;
  let sounding = 0;
  for (const note of notes) {
    const [on, off] = [begin + note[0], begin + Math.max(Math.min(note[1], end), note[0] + 0.06)];
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((note[2] - 69) / 12) });
    const envelope = new GainNode(audio, { gain: 0 });
    envelope.gain.setTargetAtTime(own.has(note) ? 0.3 : behind, on, 0.005).setTargetAtTime(0, off - 0.02, 0.02);
    tone.connect(envelope).connect(output);
    tone.onended = () => --sounding || playing !== current || stop();
    tone.start(on);
    tone.stop(off + 0.1);
    sounding++;
  }
  output.connect(audio.destination);
  button.setAttribute("aria-pressed", true);
  playing = current;
}
