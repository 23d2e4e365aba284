import { reasonOf } from '../support/errors.js';
import type { Statement } from './command.js';
import { DEEPEST_MACRO, tooDeepError, type MacroFile } from './macro-file.js';
import { parsedAs, parser } from './table.js';

const LINES_AT_ONCE = 100;

interface Settings {
  readonly integrationSeconds: number;
  readonly cycles: number;
  /** What `itime 0` stands for. */
  readonly shortestSeconds: number;
}

type Flow = 'go on' | 'exit' | 'quit';

class LineError extends Error {}

/** Follows a macro without running it, counts its reads, and adds up itime times crep for each. */
export class MacroTotals {
  reads = 0;
  totalSeconds = 0;
  private integrationSeconds: number;
  private cycles: number;

  constructor(
    private readonly load: (name: string, caller: MacroFile) => Promise<MacroFile>,
    private readonly atStart: Settings,
    private readonly onSum?: (where: string, seconds: number) => void,
  ) {
    this.integrationSeconds = atStart.integrationSeconds;
    this.cycles = atStart.cycles;
  }

  async follow(file: MacroFile, depth: number): Promise<Flow> {
    for (const [index, line] of file.lines.entries()) {
      if (index % LINES_AT_ONCE === 0) await new Promise(setImmediate);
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
    if (statement.command.name === 'exit') return 'exit';
    if (statement.command.name === 'quit') return 'quit';
    this.integrationSeconds = parsedAs(statement, 'itime')?.seconds ?? this.integrationSeconds;
    this.cycles = parsedAs(statement, 'crep') ?? this.cycles;
    if (statement.command.name === 'read') {
      this.reads++;
      this.totalSeconds += (this.integrationSeconds || this.atStart.shortestSeconds) * this.cycles;
    }
    const called = parsedAs(statement, 'macro');
    if (called !== undefined) {
      if (depth >= DEEPEST_MACRO) throw tooDeepError();
      return this.follow(await this.load(called, file), depth + 1);
    }
    const { count = 0, statements = [] } = parsedAs(statement, 'repeat') ?? {};
    // The first round may still use earlier settings; all later ones equal the second.
    for (let round = 1; round <= Math.min(count, 2); round++) {
      const { totalSeconds, reads } = this;
      const flow = await this.run(statements, file, depth);
      if (flow !== 'go on') return flow;
      if (round === 1) continue;
      this.totalSeconds += (count - 2) * (this.totalSeconds - totalSeconds);
      this.reads += (count - 2) * (this.reads - reads);
    }
    return 'go on';
  }
}
