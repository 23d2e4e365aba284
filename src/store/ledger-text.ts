// The ledger as it lies in shared memory. Orders differ in little, so their large parts stand once.
import { emptyLedger, type Ledger } from '../exposures/ledger.js';
import type { Order } from '../exposures/order.js';
import { isHeld } from '../exposures/record.js';
import { native } from '../native/addon.js';

/** The document has two slots, and a few bytes of its own. */
const CAPACITY_BYTES = native.ledgerBytes / 2 - 1024;
/** The rest is kept free for the failures and files of the jobs that the ledger holds. */
export const FULLEST_LEDGER_BYTES = 0.8 * CAPACITY_BYTES;
/** Every change of the ledger copies them. */
const MOST_TEMPLATE_BYTES = 512 * 1024;

interface PackedOrder extends Omit<Order, 'labels' | 'templates'> {
  readonly labels: Omit<Order['labels'], 'cards'> & { readonly cards: number };
  readonly templates: number | null;
}

const WITHOUT_ORDER = { order: undefined };
const texts = new WeakMap<object, string>();

/** The ledger's values never change, so each needs to be written only once. */
function textOf(value: object, leftOut?: { order: undefined }): string {
  let text = texts.get(value);
  if (text === undefined)
    texts.set(value, (text = JSON.stringify(leftOut ? { ...value, ...leftOut } : value)));
  return text;
}

const listOf = (items: readonly string[]): string => `[${items.join()}]`;

/** Gives each distinct item a number. */
class Table<Item> {
  readonly numbers = new Map<Item, number>();

  numberOf(item: Item): number {
    if (!this.numbers.has(item)) this.numbers.set(item, this.numbers.size);
    return this.numbers.get(item) ?? 0;
  }

  get items(): Item[] {
    return [...this.numbers.keys()];
  }
}

/** Templates get the room that is left. Those that do not fit stay only with the writer. */
export function encodeLedger(ledger: Ledger): { text: string; neededBytes: number } {
  const [orders, cards, templates] = [new Table<Order>(), new Table<string>(), new Table<string>()];
  const withOrder = (text: string, order: Order): string =>
    `${text.slice(0, -1)},"order":${orders.numberOf(order)}`;
  const records = ledger.records.map((record) => {
    if (!isHeld(record)) return textOf(record);
    const { order, saves, ...rest } = record;
    const ofSaves = saves.map((save) => `${withOrder(textOf(save, WITHOUT_ORDER), save.order)}}`);
    return `${withOrder(JSON.stringify(rest), order)},"saves":${listOf(ofSaves)}}`;
  });
  const packed = orders.items.map((order): PackedOrder => ({
    ...order,
    labels: { ...order.labels, cards: cards.numberOf(textOf(order.labels.cards)) },
    templates: order.templates && templates.numberOf(textOf(order.templates)),
  }));
  const { jobs, changes, reports, ...rest } = ledger;
  const start =
    `${JSON.stringify({ ...rest, records: undefined, orders: packed }).slice(0, -1)},"cards":${listOf(cards.items)}` +
    `,"records":${listOf(records)},"jobs":${listOf(jobs.map((job) => textOf(job)))}` +
    `,"reports":${listOf(reports.map((report) => textOf(report)))}` +
    `,"changes":${listOf(changes.map((change) => textOf(change)))}`;
  const neededBytes = Buffer.byteLength(start);
  let room = CAPACITY_BYTES - neededBytes - 'null,'.length * templates.items.length;
  const fitting = templates.items.map((text) => {
    const bytes = Buffer.byteLength(text);
    if (bytes > Math.min(room, MOST_TEMPLATE_BYTES)) return 'null';
    room -= bytes;
    return text;
  });
  return { text: `${start},"templates":${listOf(fitting)}}`, neededBytes };
}

/** A ledger of another format comes back as it was stored. */
export function decodeLedger(text: string): Ledger {
  const { orders, cards, templates, ...ledger } = JSON.parse(text) as Ledger & {
    orders?: PackedOrder[];
    cards: string[][];
    templates: Order['templates'][];
  };
  if (!orders) return ledger;
  const whole = orders.map((order): Order => ({
    ...order,
    labels: { ...order.labels, cards: cards[order.labels.cards] ?? [] },
    templates: templates[order.templates ?? -1] ?? null,
  }));
  // In the text, an order is its number.
  const unpacked = <Holder extends { order: Order }>(holder: Holder): Holder => ({
    ...holder,
    order: whole[Number(holder.order)],
  });
  const records = ledger.records.map((record) =>
    isHeld(record) ? { ...unpacked(record), saves: record.saves.map(unpacked) } : record,
  );
  // The first ledgers of this format had no reports.
  return { ...emptyLedger, ...ledger, records };
}
