/** Each controller lists its own. */
export const surroundingsFaults = [
  'stuck-wheel',
  'lost-home',
  'refused-reservation',
  'failed-script',
  'dead-sensor',
];

/** Each fault that is armed strikes once, at its next chance. */
export class Faults {
  private readonly armed = new Set<string>();

  arm(name: string): void {
    this.armed.add(name);
  }

  take(name: string): boolean {
    return this.armed.delete(name);
  }
}
