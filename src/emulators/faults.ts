export const faultNames = [
  'slow-reply',
  'refuse',
  'drop-link',
  'cut-fibre',
  'overflow',
  'power-cycle',
  'stuck-wheel',
  'lost-home',
  'failed-script',
  'dead-sensor',
] as const;
export type FaultName = (typeof faultNames)[number];

/** Each fault that is armed strikes once, at its next chance. */
export class Faults {
  private readonly armed = new Set<FaultName>();

  arm(name: FaultName): void {
    this.armed.add(name);
  }

  take(name: FaultName): boolean {
    return this.armed.delete(name);
  }
}
