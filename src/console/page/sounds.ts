import type { ConsoleState } from '../protocol.js';

export const TUNES_HERTZ = {
  none: [],
  rising: [660, 880],
  falling: [880, 660],
  ping: [1175],
  gong: [294],
  double: [784, 784],
  chord: [523, 659, 784],
  buzz: [220, 185],
  siren: [988, 740, 988, 740],
};
export type Tune = keyof typeof TUNES_HERTZ;

const USUAL_TUNES = {
  alarm: 'siren',
  error: 'buzz',
  macro: 'chord',
  read: 'rising',
  save: 'ping',
  wheel: 'double',
  telescope: 'gong',
} as const;
export type SoundEvent = keyof typeof USUAL_TUNES;
export const soundEvents = Object.keys(USUAL_TUNES) as SoundEvent[];

const keyOf = (event: SoundEvent): string => `geirs-1-sound-${event}`;

export function tuneOf(event: SoundEvent): Tune {
  const chosen = localStorage.getItem(keyOf(event)) ?? '';
  return Object.hasOwn(TUNES_HERTZ, chosen) ? (chosen as Tune) : USUAL_TUNES[event];
}

export function chooseTune(event: SoundEvent, tune: Tune): void {
  localStorage.setItem(keyOf(event), tune);
}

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

/** An alarm rings even with the sounds off. False if the event is silent. */
export function soundFor(event: SoundEvent, { on, volume }: ConsoleState['sound']): boolean {
  const isHeard = (on || event === 'alarm') && tuneOf(event) !== 'none';
  if (isHeard) play(tuneOf(event), volume);
  return isHeard;
}

/** The most important first. */
export function eventsBetween(before: ConsoleState, now: ConsoleState): SoundEvent[] {
  const ringing = ({ alarms }: ConsoleState): string[] =>
    alarms.flatMap(({ name, isAcknowledged }) =>
      isAcknowledged || name.startsWith('job') ? [] : name,
    );
  const others: Partial<Record<SoundEvent, boolean>> = {
    alarm:
      now.sound.alarms > before.sound.alarms ||
      ringing(now).some((name) => !ringing(before).includes(name)),
    error: now.failures > before.failures,
    save: now.lastFile !== before.lastFile,
  };
  return soundEvents.filter(
    (event) => others[event] ?? (before.jobs.includes(event) && !now.jobs.includes(event)),
  );
}
