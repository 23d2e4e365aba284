import type { Adjustment, Measurement, Tuning } from '../camera/tuning.js';
import type { Findings, Recipe } from '../controllers/controller.js';
import type { ReadRequest } from '../exposures/exposure.js';
import { callDaemon, serveCalls } from './local-calls.js';

/** What the command server asks of geirs_roe. Progress is seen in shared memory, not here. */
export type RoeOrder =
  | { readonly kind: 'read'; readonly buffer: number; readonly request: ReadRequest }
  | { readonly kind: 'abort'; readonly serial: number }
  /** Ends the read as complete: after the frame under way, or `atOnce` if that leaves whole images. */
  | {
      readonly kind: 'shorten';
      readonly serial: number;
      readonly by: string;
      readonly atOnce: boolean;
    }
  /** So many frames are in the spool, and their places in the ring are free. */
  | { readonly kind: 'release'; readonly serial: number; readonly frames: number }
  | { readonly kind: 'init' | 'recipe'; readonly setup: unknown }
  | { readonly kind: 'adjust'; readonly adjustment: Adjustment }
  | { readonly kind: 'greet' | 'inspect' | 'measure' }
  /** `hello` is answered at once; `finish`, when all earlier orders are carried out. */
  | { readonly kind: 'hello' }
  | { readonly kind: 'finish' };

export interface RoeAnswer {
  /** After `init`, and after a read that has changed them. After `adjust`, only those that it has changed. */
  readonly findings?: Findings | undefined;
  readonly greeting?: string;
  readonly recipe?: Recipe | undefined;
  readonly tuning?: Tuning | undefined;
  readonly measurements?: readonly Measurement[] | undefined;
}

export function serveRoeOrders(obey: (order: RoeOrder) => Promise<RoeAnswer>): Promise<void> {
  return serveCalls('roe', (order) => obey(order as RoeOrder));
}

export function orderRoe(order: RoeOrder): Promise<RoeAnswer> {
  return callDaemon('roe', 'geirs_roe', order);
}
