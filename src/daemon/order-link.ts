// What the HTTP API asks of the command server, which holds all the rules. Progress is seen in shared memory.
import type { ExposureOrder, OrderSave, OrderUse, PixelChoice } from '../api/types.js';
import type { FilePlan } from '../images/exposure-hdus.js';
import type { Warning } from '../support/warnings.js';
import { callDaemon } from './local-calls.js';

/** Each call, with what it is given and what it gives. */
export interface OrderCalls {
  place: [{ order: ExposureOrder; key: string | undefined }, { id: number }];
  abort: [{ id: number }, object];
  release: [{ id: number }, object];
  discard: [{ id: number }, object];
  save: [{ id: number; save: readonly OrderSave[]; use?: OrderUse | undefined }, object];
  describe: [
    { id: number; raw: boolean; choice: PixelChoice },
    { plan: FilePlan; warnings: readonly Warning[] },
  ];
}

export function callOrders<Kind extends keyof OrderCalls>(
  kind: Kind,
  given: OrderCalls[Kind][0],
): Promise<OrderCalls[Kind][1]> {
  return callDaemon('orders', 'geirs_cmdServer', { kind, given });
}
