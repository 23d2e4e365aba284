import { read } from '../cmdserver/commands/acquisition.js';
import { exit, macro, repeat } from '../cmdserver/commands/flow.js';
import { quit } from '../cmdserver/commands/housekeeping.js';
import { crep, itime } from '../cmdserver/commands/readout.js';
import { parser } from '../cmdserver/commands/table.js';
import { parsedAs, type Statement } from '../cmdserver/language/command.js';
import { DEEPEST_MACRO, tooDeepError, type MacroFile } from '../cmdserver/macros/macro-file.js';
import { reasonOf } from '../support/errors.js';
import { loadMacroOffline } from './macro-files.js';

/** The original's estimate for `itime 0`; the true shortest time depends on the instrument. */
const SHORTEST_SECONDS = 1.3;

type Flow = 'go on' | 'exit' | 'quit';

class LineError extends Error {}

/** Follows a macro without an instance, and adds up itime times crep for every read. */
class Tally {
  totalSeconds = 0;
  private integrationSeconds = 0;
  private cycles = 1;

  constructor(private readonly onSum?: (where: string, seconds: number) => void) {}

  async follow(file: MacroFile, depth: number): Promise<Flow> {
    for (const line of file.lines) {
      const where = `${file.path}:${line.number}`;
      const before = this.totalSeconds;
      try {
        const statements = parser.split(line.text).map((text) => parser.parse(text));
        const flow = await this.run(statements, file, depth);
        if (depth === 1 && this.totalSeconds > before)
          this.onSum?.(where, this.totalSeconds - before);
        if (flow !== 'go on') return flow === 'exit' ? 'go on' : flow;
      } catch (error) {
        throw error instanceof LineError ? error : new LineError(`${where}: ${reasonOf(error)}`);
      }
    }
    return 'go on';
  }

  private async run(
    statements: readonly Statement[],
    file: MacroFile,
    depth: number,
  ): Promise<Flow> {
    for (const statement of statements) {
      const flow = await this.step(statement, file, depth);
      if (flow !== 'go on') return flow;
    }
    return 'go on';
  }

  private async step(statement: Statement, file: MacroFile, depth: number): Promise<Flow> {
    if (statement.command === exit) return 'exit';
    if (statement.command === quit) return 'quit';
    this.integrationSeconds = parsedAs(statement, itime)?.seconds ?? this.integrationSeconds;
    this.cycles = parsedAs(statement, crep) ?? this.cycles;
    if (statement.command === read) {
      this.totalSeconds += (this.integrationSeconds || SHORTEST_SECONDS) * this.cycles;
    }
    const called = parsedAs(statement, macro);
    if (called !== undefined) {
      if (depth >= DEEPEST_MACRO) throw tooDeepError();
      return this.follow(await loadMacroOffline(called, file), depth + 1);
    }
    const { count = 0, statements = [] } = parsedAs(statement, repeat) ?? {};
    // The first round may still use earlier settings; all later ones equal the second.
    for (let round = 1; round <= Math.min(count, 2); round++) {
      const before = this.totalSeconds;
      const flow = await this.run(statements, file, depth);
      if (flow !== 'go on') return flow;
      if (round === 2) this.totalSeconds += (count - 2) * (this.totalSeconds - before);
    }
    return 'go on';
  }
}

export async function printMacroTime(name: string, quiet: boolean): Promise<void> {
  const format = (seconds: number): string => `${Number(seconds.toFixed(3))} s`;
  const tally = new Tally((where, seconds) => {
    if (!quiet) console.log(`${where}: ${format(seconds)}`);
  });
  await tally.follow(await loadMacroOffline(name), 1);
  console.log(`total: ${format(tally.totalSeconds)}`);
}
