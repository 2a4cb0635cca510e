// Plays notes, each [start, end, pitch], with plain tones. Only the next few seconds are made ready, so any length plays.

const AHEAD = 8; // seconds, since a page in the background is woken seldom
const MOST_AHEAD = 600; // notes
const SHORTEST = 0.06; // seconds
let audio;

// A browser lets sound begin only during a click, and the notes may come later than that.
export function wakeAudio() {
  audio ??= new AudioContext();
  audio.resume();
}

function sound(output, pitch, on, off, loudness) {
  const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((pitch - 69) / 12) });
  const envelope = new GainNode(audio, { gain: 0 });
  envelope.gain.setTargetAtTime(loudness, on, 0.005).setTargetAtTime(0, off - 0.02, 0.02);
  tone.connect(envelope).connect(output);
  tone.onended = () => envelope.disconnect();
  tone.start(on);
  tone.stop(off + 0.1);
}

// The notes are in the order of their starts. The `own` ones are played louder than the rest.
export function synthesiser({ notes, own = new Set(), to = Infinity }) {
  const behind = own.size ? Math.min(0.07, (0.5 * own.size) / notes.length) : 0.1;
  let output;
  let zero; // the time of the audio's clock at which the piece would have begun
  let next; // note to make ready
  let reached; // the first that has not begun

  function goOn() {
    const now = audio.currentTime - zero;
    while (notes[reached]?.[0] < now) reached++;
    for (next = Math.max(next, reached); notes[next]?.[0] < now + AHEAD && next < reached + MOST_AHEAD; next++) {
      const [start, end, pitch] = notes[next];
      const off = Math.max(Math.min(end, to), start + SHORTEST);
      sound(output, pitch, zero + start, zero + off, own.has(notes[next]) ? 0.3 : behind);
    }
    return now;
  }

  const stop = () => output?.disconnect();
  function startAt(seconds) {
    stop();
    output = new DynamicsCompressorNode(audio);
    output.connect(audio.destination);
    zero = audio.currentTime + 0.1 - seconds;
    next = reached = 0;
  }

  const length = notes.reduce((last, [, end]) => Math.max(last, end), 0);
  return { first: notes[0]?.[0], length, startAt, goOn, stop };
}
