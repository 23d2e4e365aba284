import { waitsForIdleCycle } from '../../camera/idle.js';
import type { ReadRequest } from '../../exposures/exposure.js';
import { idleCycleSeconds } from './clocking.js';

/** Where a simulated detector is in its idle pattern, which starts anew when a read ends. */
export class IdleLoop {
  private startedMs = performance.now();
  private previous: ReadRequest | undefined;

  restart(after: ReadRequest): void {
    this.startedMs = performance.now();
    this.previous = after;
  }

  /** Detector seconds until the read may begin. */
  waitSeconds(request: ReadRequest, speed: number): number {
    const { camera, idle, plan } = request;
    if (speed === Infinity || !waitsForIdleCycle(idle, plan)) return 0;
    // A shorter pattern takes over when it is loaded; a longer one only with its first read.
    const cycleSeconds = Math.min(
      idleCycleSeconds(camera, idle.type, plan),
      idleCycleSeconds(camera, this.previous ? idle.type : 'Lir', this.previous?.plan ?? plan),
    );
    const idleSeconds = ((performance.now() - this.startedMs) / 1000) * speed;
    return cycleSeconds - (idleSeconds % cycleSeconds);
  }
}
