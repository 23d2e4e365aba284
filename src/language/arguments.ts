import { GeirsError } from '../support/errors.js';
import { findIgnoringCase } from '../support/lists.js';
import { isNumeral, parseNumber, type Bounds } from '../support/numbers.js';
import { arrivalOf } from './later-names.js';
import { splitWords, type Word } from '../support/words.js';

/** The name itself, or all that start with what was typed. */
export function namesMatching<Name extends string>(names: readonly Name[], typed: string): Name[] {
  const exact = findIgnoringCase(names, typed);
  if (exact !== undefined) return [exact];
  const matches = names.filter(
    (name) => typed !== '' && name.toLowerCase().startsWith(typed.toLowerCase()),
  );
  const oldest = Math.min(...matches.map(arrivalOf));
  return matches.filter((name) => arrivalOf(name) === oldest);
}

export function chooseName<Name extends string>(
  names: readonly Name[],
  typed: string,
  what: string,
): Name {
  const [name, ...others] = namesMatching(names, typed);
  if (name !== undefined && others.length === 0) return name;
  throw new GeirsError(
    'syntax',
    name === undefined
      ? `${what} must be one of ${names.join(', ')}, not '${typed}'`
      : `'${typed}' could mean ${[name, ...others].join(' or ')}`,
  );
}

export function isOption({ text, quoted }: Word): boolean {
  return !quoted && /^-[^\d.]/.test(text);
}

/** What follows a command's name, taken word by word. Every error says what was expected. */
export class Arguments {
  private words: Word[];
  private readonly leftOver: string[] = [];

  constructor(
    private readonly line: string,
    commas = false,
  ) {
    const words = splitWords(line, commas);
    const comment = words.findIndex(({ text, quoted }) => !quoted && text.startsWith('#'));
    this.words = comment < 0 ? words : words.slice(0, comment);
  }

  isEmpty(): boolean {
    return this.words.length === 0;
  }

  get isQuery(): boolean {
    return ['', '?'].includes(this.line.trim());
  }

  /** Nothing more follows, or only a question mark. */
  asks(): boolean {
    return this.option('?') || this.isEmpty();
  }

  peek(): Word | undefined {
    return this.words[0];
  }

  get nextIsNumber(): boolean {
    return isNumeral(this.peek()?.text ?? '');
  }

  /** Takes an option from anywhere among the words. */
  option(name: string): boolean {
    const others = this.words.filter((word) => word.quoted || word.text !== name);
    const found = others.length < this.words.length;
    this.words = others;
    return found;
  }

  /** Takes an option and the word after it, from anywhere among the words. */
  after(name: string): Arguments | undefined {
    const at = this.words.findIndex(({ quoted, text }) => !quoted && text === name);
    return at < 0 ? undefined : new Arguments(this.words.splice(at, 2)[1]?.text ?? '');
  }

  /** The next word, whatever it is. */
  take(what: string): Word {
    const word = this.words.shift();
    if (!word) throw new GeirsError('syntax', `${what} is missing`);
    return word;
  }

  word(what: string): string {
    const word = this.take(what);
    if (isOption(word)) throw new GeirsError('syntax', `unknown option ${word.text}`);
    return word.text;
  }

  number(what: string, bounds?: Bounds): number {
    return parseNumber(this.word(what), what, bounds);
  }

  integer(what: string, min?: number, max?: number): number {
    return this.number(what, { min: min ?? -(2 ** 31), max: max ?? 2 ** 31 - 1, whole: true });
  }

  keyword<const Name extends string>(what: string, names: readonly Name[]): Name {
    return chooseName(names, this.word(what), what);
  }

  /** Takes the next word only if it means one of the names. */
  optionalKeyword<const Name extends string>(names: readonly Name[]): Name | undefined {
    const matches = namesMatching(names, this.peek()?.text ?? '').length > 0;
    return matches ? this.keyword('the word', names) : undefined;
  }

  onOrOff(what: string): boolean {
    return ['on', 'yes'].includes(this.keyword(what, ['on', 'off', 'yes', 'no']));
  }

  /** All the remaining text, as typed. */
  rest(): string {
    const text = this.line.slice(this.peek()?.start ?? this.line.length);
    this.words = [];
    return text.trim();
  }

  /** The command's whole text, without the quotes if they enclose all of it. */
  text(): string {
    const [first, second] = splitWords(this.line);
    this.words = [];
    return first?.quoted && !second ? first.text : this.line.trim();
  }

  /** Counts words that were taken as surplus after all. */
  leaveOver(texts: readonly string[]): void {
    this.leftOver.push(...texts);
  }

  /** The words that nobody took. An option among them is an error. */
  surplus(): string[] {
    const texts = [...this.leftOver];
    while (!this.isEmpty()) texts.push(this.word('a word'));
    return texts.filter((text) => text !== '?');
  }
}
