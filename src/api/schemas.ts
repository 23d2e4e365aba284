// The forms of requests and answers. They check the requests, and make the OpenAPI file. Which
// values are allowed is for the commands' own rules to say.
import * as z from 'zod';
import { OWNER_NAME } from '../exposures/owner-id.js';
import { LONGEST_HOLD_SECONDS } from '../exposures/placed-orders.js';
import { fitNames } from '../reduce/settings.js';
import type { ExposureOrder, ExposureReport, OrderSave, OrderUse } from './types.js';

const MOST_CARDS = 500;
const MOST_SAVES = 16;
export const LONGEST_POLL_SECONDS = 600;

const flag = (meaning: string): z.ZodOptional<z.ZodBoolean> =>
  z.boolean().optional().describe(meaning);
const path = z.string().regex(/^[^\0]+$/, 'must not be empty, nor hold a NUL');
const word = z.string().regex(/^[^\r\n\0]*$/, 'must be one line');
const count = z.int().min(1);

const window = z
  .strictObject({ x: z.int32(), y: z.int32(), width: z.int32().min(1), height: z.int32().min(1) })
  .describe('By its lower left pixel, which counts from 1')
  .meta({ id: 'Window' });

const save = z
  .strictObject({
    name: path.optional().describe('As for `save`. Default: the next name'),
    first: count.optional().describe('-f'),
    last: count.optional().describe('-l'),
    raw: flag('-S: the raw frames'),
    sum: flag('-i: one image, the sum'),
    cube: flag('-1: one cube'),
    extensions: flag('-M: windows and chips as extensions'),
    errors: flag('-E: errors and flags'),
    compress: flag('-z: Rice tiles'),
    checksums: flag('-C'),
    overwrite: flag('-c'),
    streaming: flag('-s: write each image as it completes'),
  })
  .meta({ id: 'Save' }) satisfies z.ZodType<OrderSave>;

const use = z
  .strictObject({
    skip: z.int().optional(),
    fit: z.enum(fitNames).optional(),
    jumps: z
      .union([z.boolean(), z.number()], 'must be a boolean, or the threshold in sigma')
      .optional()
      .describe('A number is the threshold in sigma'),
    refpix: z.boolean().optional(),
    destripe: z.union([z.boolean(), path]).optional().describe('A text names a mask on the server'),
    linearity: path.nullable().optional().describe('A file on the server; null is off'),
    calibration: path.nullable().optional().describe('A file on the server; null is off'),
  })
  .describe('The settings of `use`')
  .meta({ id: 'Use' }) satisfies z.ZodType<OrderUse>;

const cardValue = z.union([z.string(), z.number(), z.boolean()]);

export const order = z
  .strictObject({
    ctype: word.optional().describe('The words after `ctype`, such as `srr 10`'),
    itime: z.number().optional().describe('The integration time in seconds'),
    crep: z.int().optional().describe('The number of cycles'),
    resets: z.int().optional().describe('The reset frames before each cycle'),
    windows: z.array(window).optional().describe('As `subwin auto`. None for the full frame'),
    object: z.string().optional(),
    observer: z.string().optional(),
    cards: z
      .record(
        z.string(),
        z.union(
          [cardValue, z.tuple([cardValue, z.string()])],
          'must be a text, a finite number or a boolean, or a list of that and a comment',
        ),
      )
      .refine(
        (cards) => Object.keys(cards).length <= MOST_CARDS,
        `at most ${MOST_CARDS} are allowed`,
      )
      .optional()
      .describe('By keyword: a value, or a value and its comment. They add to those of `fits`'),
    use: use.optional(),
    save: z.array(save).max(MOST_SAVES).optional().describe('They take the place of autosave'),
    hold: z
      .number()
      .min(0)
      .max(LONGEST_HOLD_SECONDS)
      .optional()
      .describe("Seconds after the read's end for which its frames stay, unless they are released"),
  })
  .describe('What it leaves out is as in force when it arrives. It changes no shared setting')
  .meta({ id: 'Order' }) satisfies z.ZodType<ExposureOrder>;

export const saveAgain = z.strictObject({
  save: z.array(save).min(1).max(MOST_SAVES).default([{}]),
  use: use.optional().describe("For these files only. What it leaves out is the exposure's own"),
});

export const commandLine = z.strictObject({
  line: word.max(60_000).describe('One or more commands, joined by semicolons'),
  owner: z
    .string()
    .regex(OWNER_NAME, 'must be up to 64 letters, digits, dots, hyphens and underscores')
    .optional()
    .describe('Lines with the same name are of one client, as after `owner name -reads`'),
});

// Nothing in a query has a type, and `Number` would take an empty text for 0.
const inQuery = (schema: z.ZodNumber): z.ZodType<number | undefined> =>
  z
    .preprocess(
      (text) => (typeof text === 'string' && /^[\d.]+$/.test(text) ? Number(text) : text),
      schema,
    )
    .optional();
const flagInQuery = z
  .preprocess((text) => (text === 'true' ? true : text === 'false' ? false : text), z.boolean())
  .optional();

export const waiting = z.strictObject({
  wait: inQuery(z.number().max(LONGEST_POLL_SECONDS)).describe(
    'Answer once it is done, or after so many seconds',
  ),
});

export const waitingForFrames = waiting.extend({
  frames: inQuery(count).describe('The wait also ends once it has so many frames'),
});

export const frameChoice = z.strictObject({
  first: inQuery(count).describe('From 1. Default: 1'),
  last: inQuery(count).describe('Default: the last, once the read has ended'),
  extensions: flagInQuery.describe('Windows and chips as extensions. Several windows always are'),
});

export const imageChoice = frameChoice.extend({
  sum: flagInQuery.describe('One image, the sum'),
  errors: flagInQuery.describe('With the extensions ERR and DQ'),
});

const warning = z.object({ code: z.string(), text: z.string() }).meta({ id: 'Warning' });
const failure = z
  .object({ code: z.int(), name: z.string(), message: z.string() })
  .meta({ id: 'Failure' });

export const refusal = z.object({ error: failure }).meta({ id: 'Refusal' });

const summary = z
  .object({
    id: count.describe('EXPO_ID'),
    state: z.enum(['waiting', 'reading', 'complete', 'aborted', 'failed', 'cancelled']),
    done: z
      .boolean()
      .describe('Its read has ended or will never begin, and none of its saves is running'),
    frames: z.int(),
    framesExpected: z.int(),
    secondsLeft: z.number().nullable(),
    inMemory: z.boolean(),
    held: z.boolean(),
    warnings: z.array(warning),
    error: failure
      .nullable()
      .describe('Of its read, or else of a save that nothing has made up for'),
  })
  .meta({ id: 'ExposureSummary' });

export const report = summary
  .extend({ files: z.array(z.string()) })
  .meta({ id: 'Exposure' }) satisfies z.ZodType<ExposureReport>;

export const commandReply = z
  .object({
    results: z.array(z.object({ command: z.string(), data: z.unknown() })),
    warnings: z.array(warning),
    error: failure.nullable(),
    text: z.string(),
  })
  .meta({ id: 'CommandReply' });

const openObject = z.record(z.string(), z.unknown());

export const status = z
  .object({
    version: z.string(),
    instrument: z.string(),
    title: z.string(),
    detector: z.object({ width: z.int(), height: z.int() }),
    rotype: z.string(),
    simulation: z.string().nullable().describe('Why the pixels are not real'),
    commandServerIsUp: z.boolean(),
    jobs: z.array(z.string()),
    ready: z.boolean().describe('Whether a read could begin now'),
    hindrance: z.string().nullable().describe('Why not'),
    ctype: z.string(),
    reads: z.int(),
    grouping: z.object({ reads: z.int(), drops: z.int() }).nullable().describe('In macc'),
    resets: z.int(),
    itime: z.number(),
    ctime: z.number(),
    crep: z.int(),
    windows: z.array(window),
    object: z.string(),
    observer: z.string(),
    counters: z.record(z.string(), z.int()),
    use: z.object({
      skip: z.int(),
      fit: z.enum(fitNames),
      jumps: z.union([z.literal(false), z.number()]),
      refpix: z.boolean(),
      destripe: z.union([z.boolean(), z.string()]),
      linearity: z.string().nullable(),
      calibration: z.string().nullable(),
    }),
    savepath: z.string(),
    macropath: z.string(),
    freeBytes: z.number().nullable(),
    autosave: z.string().nullable().describe('Its options; null if it is off'),
    next: z.string().nullable().describe('As the command gives it'),
    last: z.string().nullable(),
    exposures: z.array(summary).describe('Those in memory, newest first'),
    waiting: z.array(count).describe('The ids of the orders that wait, the next first'),
    secondsLeft: z.number().nullable().describe('Of the read that is running'),
    macro: openObject.nullable(),
    spool: z.string().nullable().describe('Its folder; null if it is off'),
    fitting: z
      .object({ id: count, share: z.number() })
      .nullable()
      .describe('How far a save has got with a fit from disk'),
    meter: window
      .extend({
        goal: z.number().nullable(),
        reading: z
          .object({
            id: count,
            frame: count,
            seconds: z.number().describe("Since the ramp's first read"),
            signal: z.number().describe('In ADU'),
            rate: z.number().describe('In ADU a second, of late'),
            secondsToGoal: z.number().nullable(),
          })
          .nullable(),
      })
      .nullable()
      .describe('Null if it is off'),
    devices: openObject.describe(
      "`telescope`, `wheels`, `lamps`, `others` of the site's list, and the `controller` with its biases, where the instance has them",
    ),
    telemetry: openObject.nullable().describe('What the controller has last measured'),
    cryostat: openObject.nullable(),
    alarms: z.array(
      z.object({
        name: z.string(),
        text: z.string(),
        sinceMs: z.number(),
        isAcknowledged: z.boolean(),
      }),
    ),
  })
  .meta({ id: 'Status' });
