import { GeirsError } from '../../../support/errors.js';
import { ExpressionReader, type Variables } from './expression.js';
import { PatternError, type Statement } from './source.js';

const LEVEL_WORDS: Readonly<Record<string, number>> = { 1: 1024, 2: 512 };
const LINE_WORDS = 256;
const MOST_STATEMENTS = 200_000;

/** Command lines for the ROE, and what the driver needs to receive its answer. */
export interface Program {
  /** By name, in the order in which they are sent. */
  readonly tables: Map<string, string[]>;
  readonly start: string[];
  readonly stop: string[];
  readonly registers: { bar: number; offset: number; value: number }[];
  /** As the patterns left them. */
  readonly variables: Variables;
  /** Where the patterns say that they are not for a real rack. */
  emulatorOnly: string | undefined;
}

function refuse(reason: string): never {
  throw new GeirsError('syntax', reason);
}

class Compiler {
  readonly program: Program;
  private target: { commands: string[]; level: string | undefined } | undefined;
  private readonly usedWords = new Map<string, number>();
  private statements = 0;

  constructor(variables: Variables) {
    this.program = {
      tables: new Map(),
      start: [],
      stop: [],
      registers: [],
      variables,
      emulatorOnly: undefined,
    };
  }

  run(statements: readonly Statement[]): void {
    for (const statement of statements) {
      try {
        this.step();
        this.runOne(statement);
      } catch (error) {
        throw error instanceof PatternError ? error : new PatternError(statement, error);
      }
    }
  }

  private step(): void {
    if (++this.statements > MOST_STATEMENTS)
      throw new GeirsError('limit', 'the pattern does not come to an end');
  }

  private runOne({ keyword, rest, body, otherwise, where }: Statement): void {
    const { program } = this;
    const reader = new ExpressionReader(rest, program.variables);
    const lastExpression = (): number => {
      const value = reader.expression();
      reader.expect(undefined);
      return value;
    };
    if (keyword === 'set') {
      const name = reader.name();
      reader.expect('=');
      program.variables.set(name, lastExpression());
    } else if (keyword === 'if') {
      this.run(lastExpression() === 0 ? otherwise : body);
    } else if (keyword === 'for') {
      const name = reader.name();
      reader.expect('from');
      const first = reader.expression();
      reader.expect('to');
      for (let value = first, last = lastExpression(); value <= last; value++) {
        this.step();
        program.variables.set(name, value);
        this.run(body);
      }
    } else if (keyword === 'table' || keyword === 'on') {
      if (this.target) refuse(`'${keyword}' cannot stand within a table or an 'on'`);
      this.target = keyword === 'on' ? this.openAction(rest) : this.openTable(rest);
      this.run(body);
      this.target = undefined;
    } else if (keyword === 'register') {
      const [bar = 0, offset = 0, value = 0, ...more] = this.terms(rest);
      if (
        more.length > 0 ||
        bar < 0 ||
        bar > 5 ||
        offset < 0 ||
        offset >= 4096 ||
        offset % 4 !== 0
      ) {
        refuse('expected: register <BAR, 0 to 5> <offset, a multiple of 4 below 4096> <value>');
      }
      program.registers.push({ bar, offset, value });
    } else if (keyword === 'emulator-only') {
      program.emulatorOnly ??= where;
    } else {
      if (keyword === 'end' || keyword === 'else') refuse(`this '${keyword}' belongs to nothing`);
      this.emit(this.terms(`${keyword} ${rest}`));
    }
  }

  private terms(text: string): number[] {
    const reader = new ExpressionReader(text, this.program.variables);
    const values: number[] = [];
    while (!reader.isAtEnd()) values.push(reader.term());
    return values;
  }

  private openAction(rest: string): Compiler['target'] {
    const action = rest.toLowerCase();
    if (action !== 'start' && action !== 'stop') refuse("expected 'on start' or 'on stop'");
    return { commands: this.program[action], level: undefined };
  }

  private openTable(rest: string): Compiler['target'] {
    const [, name, level] = /^(\w+)(?:\s+level\s+([12]))?$/.exec(rest.toLowerCase()) ?? [];
    if (name === undefined) refuse('expected: table <name> [level 1|2]');
    if (this.program.tables.has(name)) refuse(`there is a table ${name} already`);
    const commands: string[] = [];
    this.program.tables.set(name, commands);
    if (level !== undefined) this.program.variables.set('here', this.usedWords.get(level) ?? 0);
    return { commands, level };
  }

  /** In a table with a level, the first argument is an address and the others are its words. */
  private emit(fields: readonly number[]): void {
    const { commands, level } = this.target ?? refuse("a command must stand in a table or an 'on'");
    if (fields.length < 3) refuse('a command starts with card, command and module');
    const words = Math.max(fields.length - (level === undefined ? 3 : 4), 0);
    if (words > LINE_WORDS)
      throw new GeirsError('limit', `a table line holds ${LINE_WORDS} words, not ${words}`);
    if (level !== undefined) {
      const used = (this.usedWords.get(level) ?? 0) + words;
      if (used > (LEVEL_WORDS[level] ?? 0)) {
        throw new GeirsError(
          'limit',
          `level ${level} holds only ${LEVEL_WORDS[level] ?? 0} words; use fewer hardware windows`,
        );
      }
      this.usedWords.set(level, used);
      this.program.variables.set('here', used);
    }
    commands.push(fields.join(' '));
  }
}

export function compile(statements: readonly Statement[], variables: Variables): Program {
  const compiler = new Compiler(new Map(variables));
  compiler.run(statements);
  return compiler.program;
}
