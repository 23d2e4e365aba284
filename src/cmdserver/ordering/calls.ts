// What the command server does for each call of the HTTP API.
import { createHash } from 'node:crypto';
import type { ExposureOrder, OrderUse } from '../../api/types.js';
import { frameCount } from '../../camera/readout-plan.js';
import { serveCalls } from '../../daemon/local-calls.js';
import type { OrderCalls } from '../../daemon/order-link.js';
import { chooseExposure } from '../../exposures/choice.js';
import { orderInForce } from '../../exposures/order.js';
import { NOBODY, orderOwner } from '../../exposures/owner-id.js';
import { released, repeatedOrder } from '../../exposures/placed-orders.js';
import { firstOrder, ownSavesText, type OwnSave } from '../../exposures/record.js';
import { warningReported } from '../../exposures/reports.js';
import { optionsText, parseSaveText } from '../../language/save-options.js';
import type { Reduction } from '../../reduce/settings.js';
import { warnerOf, type Warner, type Warning } from '../../support/warnings.js';
import type { Context, Services } from '../context.js';
import { diskWarning } from '../reading/disk-warning.js';
import { optionsOfOwn } from '../saving/saver.js';
import { describePixels } from './pixels.js';
import { applyOrder, applyUse, inField, ownSaveOf } from './settings.js';

const digestOf = (text: string): string =>
  createHash('sha256').update(text).digest('base64url').slice(0, 22);

function draftContext(services: Services, warn: Warner): Context {
  return {
    ...services,
    store: services.store.draft(),
    warn,
    owner: NOBODY,
    speaker: { owner: NOBODY, itself: NOBODY },
    origin: 'tcp',
    signal: new AbortController().signal,
    hook: () => undefined,
    line: {},
    statement: '',
  };
}

function savesOf({ save }: ExposureOrder, autosave: string | undefined): OwnSave[] {
  if (save) return save.map(ownSaveOf);
  const groups = autosave === undefined ? [] : parseSaveText(autosave);
  return groups.map((group) => ({ options: optionsText(group) }));
}

/** At the read's end, a name that exists would cost the wait, and hold up everybody's reads. */
async function requireFreeNames(
  { save = [] }: ExposureOrder,
  { saver, store }: Context,
): Promise<void> {
  for (const [at, { name, overwrite }] of save.entries())
    if (name !== undefined)
      await inField(`save.${at}.name`, () =>
        saver.names.requireFree(name, overwrite === true || store.parameters.clobber),
      );
}

async function place({ order, key }: OrderCalls['place'][0], services: Services): Promise<number> {
  const retry =
    key === undefined ? undefined : { key: digestOf(key), order: digestOf(JSON.stringify(order)) };
  // First, since the settings in force may no longer allow what was taken.
  const repeated = repeatedOrder(services.store.ledger, retry);
  if (repeated !== undefined) return repeated;
  const warnings: Warning[] = [];
  const context = draftContext(
    services,
    warnerOf((warning) => warnings.push(warning)),
  );
  const { store } = context;
  const ownSaves = savesOf(order, store.parameters.autosave);
  await applyOrder(order, context);
  await requireFreeNames(order, context);
  const autosave = ownSavesText(ownSaves);
  store.update({ autosave });
  const ofDisk = autosave !== undefined && (await diskWarning(store));
  if (ofDisk) context.warn.disk(ofDisk);
  const terms = { framesExpected: frameCount(store.plan), holdSeconds: order.hold ?? 0, retry };
  const wanted = { order: orderInForce(store.parameters, ''), ownSaves };
  const id = await services.orders.place(wanted, terms, warnings);
  services.log.info({ origin: 'http', id, order }, `exposure ${id} is ordered`);
  return id;
}

/** The exposure's own, with those changes. */
async function reductionWith(use: OrderUse, id: number, draft: Context): Promise<Reduction> {
  const { store } = draft;
  const { record } = chooseExposure(store.ledger, NOBODY, id);
  store.update({ reduction: firstOrder(record).reduction });
  await applyUse(use, draft);
  return store.parameters.reduction;
}

/** As `save -id`, and in the name of the exposure's own order. */
async function saveAgain(
  id: number,
  saves: readonly OwnSave[],
  services: Services,
  use?: OrderUse,
): Promise<object> {
  const { store, saver, log } = services;
  log.info({ origin: 'http', id, saves, use }, `a save of exposure ${id} is asked for`);
  const warn = warnerOf((one) => store.updateLedger((ledger) => warningReported(ledger, id, one)));
  const groups = saves.map((save) => ({ ...optionsOfOwn(save), id }));
  const reduction = use && (await reductionWith(use, id, draftContext(services, warn)));
  const call = { owner: orderOwner(id), macroName: '', followsRead: false, warn, reduction };
  await saver.save(groups, call);
  return {};
}

const answers: {
  readonly [Kind in keyof OrderCalls]: (
    given: OrderCalls[Kind][0],
    services: Services,
  ) => OrderCalls[Kind][1] | Promise<OrderCalls[Kind][1]>;
} = {
  place: async (given, services) => ({ id: await place(given, services) }),
  async abort({ id }, { orders, reads, jobs, log }) {
    log.info({ origin: 'http', id }, `exposure ${id} is to be aborted`);
    if (orders.cancel(id, 'by an abort') || !reads.hasMade(id)) return {};
    jobs.stop(['read'], orderOwner(id));
    await jobs.endSoon(['read']);
    return {};
  },
  release({ id }, { store }) {
    store.updateLedger((ledger) => released(ledger, id));
    return {};
  },
  discard: ({ id }, services) => saveAgain(id, [{ options: '-d' }], services),
  save: ({ id, save, use }, services) => saveAgain(id, save.map(ownSaveOf), services, use),
  describe: (given, { store }) => describePixels(store, given),
};

export function serveOrderCalls(services: Services): Promise<void> {
  const answer = async <Kind extends keyof OrderCalls>(call: {
    kind: Kind;
    given: OrderCalls[Kind][0];
  }): Promise<object> => answers[call.kind](call.given, services);
  return serveCalls('orders', (call) => answer(call as Parameters<typeof answer>[0]));
}
