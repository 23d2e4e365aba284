import { failureOf, GeirsError } from '../../support/errors.js';
import { isNumeral } from '../../support/numbers.js';
import { digestOf } from '../sorting-controllers.js';
import { entriesOf, pairIn, serialKeysOf } from './acf.js';
import { hexadecimal, type ArchonLink } from './link.js';
import { BIAS_KEY, type ArchonSettings } from './setup.js';

type Config = ReadonlyMap<string, string>;

/** Beside the biases, what decides a pixel's value and place. The script is too long for each read. */
const WATCHED_KEY =
  /^(TAPLINE(S|\d+)|(PIXEL|LINE)COUNT|(FRAME|SAMPLE)MODE|SH[PD][12]|MOD\d+\/(PREAMPGAIN|([LH]VHC|XV[PN])_ENABLE\d+))$/;

/** Housekeeping would slow each reply. */
async function withoutPolling(link: ArchonLink, work: () => Promise<void>): Promise<void> {
  try {
    await link.send('POLLOFF');
    await work();
  } catch (error) {
    await link.send('POLLON').catch(() => undefined);
    throw error;
  }
  await link.send('POLLON');
}

/** An unused line is empty, or on some firmware refused. */
async function readLine(link: ArchonLink, line: number): Promise<ReturnType<typeof pairIn>> {
  const text = await link.send(`RCONFIG${hexadecimal(line, 4)}`).catch((error: unknown) => {
    if (failureOf(error).kind === 'refused') return '';
    throw error;
  });
  return pairIn(text);
}

/** The lines in an Archon's configuration memory. They are only text until they are applied. */
export class ConfigMemory {
  private readonly lines: Map<string, string>;

  private constructor(
    readonly link: ArchonLink,
    config: Config,
  ) {
    this.lines = new Map(config);
  }

  /** A failure here changes nothing at the detector. */
  static async upload(link: ArchonLink, config: Config): Promise<ConfigMemory> {
    await withoutPolling(link, async () => {
      await link.send('CLEARCONFIG');
      for (const [line, [key, value]] of [...config].entries())
        await link.send(`WCONFIG${hexadecimal(line, 4)}${key}=${value}`);
    }).catch((error: unknown) => {
      const { kind, message } = failureOf(error);
      throw new GeirsError(kind, `${message}; the upload failed, and was not applied`);
    });
    return new ConfigMemory(link, config);
  }

  static async readBack(link: ArchonLink): Promise<ConfigMemory> {
    const config = new Map<string, string>();
    await withoutPolling(link, async () => {
      for (let pair; (pair = await readLine(link, config.size)) && !config.has(pair[0]);)
        config.set(...pair);
    });
    return new ConfigMemory(link, config);
  }

  get config(): Config {
    return this.lines;
  }

  /** Of all but the values that GEIRS itself changes after an upload. */
  digest(settings: ArchonSettings): number {
    const changing = serialKeysOf(settings);
    const fixedPart = ([key, value]: [string, string]): string[] => {
      if (/^PARAMETER\d/.test(key)) return [key, pairIn(value)?.[0] ?? ''];
      return BIAS_KEY.test(key) || changing.includes(key) ? [key] : [key, value.trim()];
    };
    return digestOf([...this.lines].map(fixedPart));
  }

  async write(key: string, value: string): Promise<void> {
    await this.link.send(`WCONFIG${hexadecimal(this.lineOf(key), 4)}${key}=${value}`);
    this.lines.set(key, value);
  }

  /** Asks the controller again. Undefined if the line is now another. */
  async reread(key: string): Promise<string | undefined> {
    const [found, value = ''] = (await readLine(this.link, this.lineOf(key))) ?? [];
    if (found !== key) return undefined;
    this.lines.set(key, value);
    return value;
  }

  /** Takes over the biases as they are now. False if another watched line has changed. */
  async refresh(): Promise<boolean> {
    for (const [key, value] of this.lines) {
      if (BIAS_KEY.test(key) && !isNumeral((await this.reread(key)) ?? '')) return false;
      if (WATCHED_KEY.test(key) && (await this.reread(key)) !== value.trim()) return false;
    }
    return true;
  }

  /** The stored value, which the running script does not see. */
  parameter(name: string): number {
    return Number(pairIn(this.lines.get(this.keyOfParameter(name)) ?? '')?.[1]) || 0;
  }

  async storeParameter(name: string, value: number): Promise<void> {
    if (this.parameter(name) !== value)
      await this.write(this.keyOfParameter(name), `${name}=${value}`);
  }

  private keyOfParameter(name: string): string {
    const entries = entriesOf(this.lines, 'PARAMETER');
    return `PARAMETER${entries.findIndex((entry = '') => pairIn(entry)?.[0] === name)}`;
  }

  private lineOf(key: string): number {
    const line = [...this.lines.keys()].indexOf(key);
    if (line >= 0) return line;
    throw new GeirsError(
      'refused',
      `${this.link.name} has no such line as the site's file names; send 'init camera'`,
    );
  }
}
