// An order's settings go through the commands' own parsers and actions, on a draft of the shared ones.
import { cardLine } from '../../api/cards.js';
import type { ExposureOrder, OrderSave, OrderUse } from '../../api/types.js';
import { defaultReadout } from '../../camera/readout-plan.js';
import type { OwnSave } from '../../exposures/record.js';
import { keywordSetBy } from '../../fits/template.js';
import { Arguments } from '../../language/arguments.js';
import { boundedText } from '../../language/commands/labels.js';
import { parseFileName } from '../../language/file-name.js';
import { optionsText, parseSaveText, type SaveOptions } from '../../language/save-options.js';
import { parser, type CommandName, type Parsed } from '../../language/table.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { forHeader } from '../commands/labels.js';
import { replaceWindows } from '../commands/subwin.js';
import type { Context } from '../context.js';
import { actionOf, requireCommand } from '../statements.js';

/** So that an error names the field of the order. */
export async function inField(field: string, work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    const { kind, message } = failureOf(error);
    throw new GeirsError(kind, `${field}: ${message}`);
  }
}

/** The words are that one command's arguments, and no line: a semicolon begins nothing. */
function parsed<Name extends CommandName>(name: Name, words: string): Parsed<Name> {
  const args = new Arguments(words);
  const value = parser.find(name).parse(args, () => []);
  const surplus = args.surplus();
  if (surplus.length > 0) throw new GeirsError('syntax', `'${surplus.join(' ')}' is too much`);
  return value as Parsed<Name>;
}

async function run<Name extends CommandName>(
  context: Context,
  name: Name,
  value: Parsed<Name>,
): Promise<void> {
  requireCommand(context.store, name);
  await actionOf(context, parser.find(name)).run?.(value, context);
}

async function setReadout(order: ExposureOrder, context: Context): Promise<void> {
  const { ctype, windows } = order;
  const { store } = context;
  // What the order replaces must not clash with its other settings on the way, nor cut them.
  const { mode, reads, cycles } = defaultReadout(store.camera, store.controller.defaultMode);
  if (ctype !== undefined) store.updateGroup('readout', { mode, reads, grouping: undefined });
  if (order.crep !== undefined) store.updateGroup('readout', { cycles });
  if (windows) {
    const typed = windows.map(({ x, y, ...size }, at) => ({
      ...size,
      id: at + 1,
      x: x - 1,
      y: y - 1,
    }));
    await inField('windows', () => replaceWindows(context, typed));
  }
  if (ctype !== undefined)
    await inField('ctype', () => {
      const value = parsed('ctype', ctype);
      if (value.file === undefined) return run(context, 'ctype', value);
      throw new GeirsError(
        'unsupported',
        "all reads share the reset windows; send 'ctype srre N file'",
      );
    });
  for (const name of ['resets', 'itime', 'crep'] as const)
    if (order[name] !== undefined)
      await inField(name, () => run(context, name, parsed(name, String(order[name]))));
}

function useChanges(use: OrderUse): Record<keyof OrderUse, () => Parsed<'use'>> {
  const { skip = 0, jumps = false } = use;
  const ofJumps = typeof jumps === 'number' ? `on ${jumps}` : jumps ? 'on' : 'off';
  return {
    skip: () => parsed('use', `srr skip ${skip}`),
    fit: () => ({ fit: use.fit }),
    jumps: () => parsed('use', `srr jumps ${ofJumps}`),
    refpix: () => ({ referencePixels: use.refpix }),
    destripe: () => ({ destripe: use.destripe === false ? undefined : use.destripe }),
    linearity: () => ({ linearityFile: use.linearity ?? undefined }),
    calibration: () => ({ calibrationFile: use.calibration ?? undefined }),
  };
}

/** `context.store` must be a draft. */
export async function applyUse(use: OrderUse, context: Context): Promise<void> {
  for (const [name, change] of Object.entries(useChanges(use)))
    if (name in use) await inField(`use.${name}`, () => run(context, 'use', change()));
}

/** `context.store` must be a draft. */
export async function applyOrder(order: ExposureOrder, context: Context): Promise<void> {
  await setReadout(order, context);
  for (const name of ['object', 'observer'] as const) {
    const text = order[name];
    if (text !== undefined) await inField(name, () => run(context, name, boundedText(text)));
  }
  for (const [name, card] of Object.entries(order.cards ?? {}))
    await inField(`cards.${name}`, () => {
      const line = boundedText(cardLine(name, card, (text) => forHeader(text, context)));
      return run(context, 'fits', { action: 'add', line, keyword: keywordSetBy(line) });
    });
  await applyUse(order.use ?? {}, context);
}

/** Throws for what `save` would refuse by its words alone. */
export function ownSaveOf({ name, first = -1, last = -1, ...switches }: OrderSave): OwnSave {
  const options = optionsText({ ...switches, first, last } as SaveOptions);
  parseSaveText(options);
  if (name !== undefined) parseFileName(name);
  return { options, name };
}
