import type { ConsoleState } from '../protocol.js';

const TUNES_HERTZ = {
  read: [660, 880],
  save: [1175],
  macro: [523, 659, 784],
  error: [220, 185],
  alarm: [988, 740, 988, 740],
};
export type Tune = keyof typeof TUNES_HERTZ;

let audio: AudioContext | undefined;

export function play(tune: Tune, volume: number): void {
  // Browsers allow sound only after a click or a key.
  if (!navigator.userActivation.hasBeenActive) return;
  audio ??= new AudioContext();
  for (const [index, frequency] of TUNES_HERTZ[tune].entries()) {
    const start = audio.currentTime + 0.16 * index;
    const gain = new GainNode(audio, { gain: volume / 300 });
    gain.gain.setTargetAtTime(0, start + 0.08, 0.05);
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(gain).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.4);
  }
}

/** The most important thing that has happened between two states. */
export function tuneFor(before: ConsoleState, now: ConsoleState): Tune | undefined {
  if (now.sound.alarms > before.sound.alarms) return 'alarm';
  if (!now.sound.on) return undefined;
  if (now.failures.count > before.failures.count) return 'error';
  const ended = (['macro', 'read', 'save'] as const).find(
    (job) => before.jobs.includes(job) && !now.jobs.includes(job),
  );
  return ended ?? (now.lastFile === before.lastFile ? undefined : 'save');
}
