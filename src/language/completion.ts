export interface Completable {
  readonly name: string;
  readonly syntax: readonly string[];
}

/** The words of a syntax line that stand for a value. All others are typed as they are. */
const PLACEHOLDERS = new Set(
  `N n x y h m s d id width height seconds ns index detN DAC volts factor e/s hits/s steps equinox dRA
  dDec mm sigma limit volume 1..9 word name NAME value text template line file folder pattern options
  command item level share from until electrons ,`.split(/\s+/),
);

/** Of the forms that have all the keywords typed so far. */
function keywordsAfter({ syntax }: Completable, typed: readonly string[]): string[] {
  const forms = syntax.map((form) =>
    (form.replaceAll('...', '').match(/[^\s[\]|]+/g) ?? [])
      .slice(1)
      .filter((word) => !PLACEHOLDERS.has(word)),
  );
  const isTyped = (word: string): boolean => typed.includes(word.toLowerCase());
  const known = forms.flat().filter(isTyped);
  const fitting = forms.filter((words) => known.every((word) => words.includes(word)));
  return [...new Set(fitting.flat())].filter((word) => !isTyped(word));
}

/** The words that could follow, and the part of the last word that is typed already. */
export function completionsFor(line: string, commands: readonly Completable[]): [string[], string] {
  const words = line
    .slice(line.lastIndexOf(';') + 1)
    .trimStart()
    .split(/\s+/);
  const typed = words.at(-1) ?? '';
  const startsWith = (word: string, start: string): boolean =>
    word.toLowerCase().startsWith(start.toLowerCase());
  const first = words[0] ?? '';
  const command =
    commands.find(({ name }) => name === first) ??
    commands.find(({ name }) => startsWith(name, first));
  const earlier = words.slice(1, -1).map((word) => word.toLowerCase());
  const wantsCommand = words.length === 1 || command?.name === 'help';
  const keywords = command ? keywordsAfter(command, earlier) : [];
  const candidates = wantsCommand ? commands.map(({ name }) => name) : keywords;
  return [candidates.filter((word) => startsWith(word, typed)).map((word) => `${word} `), typed];
}
