import { GeirsError } from '../../../support/errors.js';

/** Names in lower case; an element of a list is named like `linefirst[2]`. */
export type Variables = Map<string, number>;

type Operation = (a: number, b: number) => number;

function divisor(value: number): number {
  if (value === 0) throw new GeirsError('syntax', 'division by zero');
  return value;
}

/** From the loosest to the tightest. */
const OPERATORS: readonly Readonly<Record<string, Operation>>[] = [
  { '||': (a, b) => Number(a !== 0 || b !== 0) },
  { '&&': (a, b) => Number(a !== 0 && b !== 0) },
  {
    '==': (a, b) => Number(a === b),
    '!=': (a, b) => Number(a !== b),
    '<': (a, b) => Number(a < b),
    '<=': (a, b) => Number(a <= b),
    '>': (a, b) => Number(a > b),
    '>=': (a, b) => Number(a >= b),
  },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  {
    '*': (a, b) => a * b,
    '/': (a, b) => Math.floor(a / divisor(b)),
    '%': (a, b) => a % divisor(b),
  },
];

/** Reads whole-number expressions from the tokens of one line. */
export class ExpressionReader {
  private readonly tokens: string[];

  constructor(
    text: string,
    private readonly variables: Variables,
  ) {
    this.tokens = text.toLowerCase().match(/\w+|[=!<>]=|&&|\|\||\S/g) ?? [];
  }

  isAtEnd(): boolean {
    return this.tokens.length === 0;
  }

  expect(token: string | undefined): void {
    if (this.tokens[0] !== token)
      this.fail(token === undefined ? 'the end of the line' : `'${token}'`);
    this.tokens.shift();
  }

  /** With its index worked out, if it has one. */
  name(): string {
    const [name = ''] = this.tokens;
    if (!/^[a-z_]/.test(name)) this.fail('a name');
    this.tokens.shift();
    if (this.tokens[0] !== '[') return name;
    const [index] = this.enclosed('[', ']');
    return `${name}[${index ?? 0}]`;
  }

  expression(level = 0): number {
    const operators = OPERATORS[level];
    if (!operators) return this.term();
    let value = this.expression(level + 1);
    for (let token; Object.hasOwn(operators, (token = this.tokens[0] ?? ''));) {
      this.tokens.shift();
      value = operators[token]?.(value, this.expression(level + 1)) ?? value;
      if (!Number.isSafeInteger(value)) throw new GeirsError('range', 'a number is too large');
    }
    return value;
  }

  /** A number, a name, a function or something in parentheses. */
  term(): number {
    const [token = '', next] = this.tokens;
    if (/^(\d{1,15}|0x[\da-f]{1,8})$/.test(token)) return Number(this.tokens.shift());
    if (token === '(') return this.enclosed('(', ')')[0] ?? 0;
    if (token === '-' || token === '!') {
      this.tokens.shift();
      return token === '-' ? 0 - this.term() : Number(this.term() === 0);
    }
    if ((token === 'min' || token === 'max') && next === '(') {
      this.tokens.shift();
      return Math[token](...this.enclosed('(', ')', true));
    }
    if (!/^[a-z_]/.test(token)) this.fail('a whole number or a name');
    const name = this.name();
    const value = this.variables.get(name);
    if (value === undefined) throw new GeirsError('syntax', `${name} has no value`);
    return value;
  }

  private enclosed(open: string, close: string, isList = false): number[] {
    this.expect(open);
    const values = [this.expression()];
    while (isList && this.tokens[0] === ',') {
      this.tokens.shift();
      values.push(this.expression());
    }
    this.expect(close);
    return values;
  }

  private fail(expected: string): never {
    const [found] = this.tokens;
    throw new GeirsError(
      'syntax',
      `expected ${expected}, not ${found === undefined ? 'the end of the line' : `'${found}'`}`,
    );
  }
}
