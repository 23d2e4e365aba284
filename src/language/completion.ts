export interface Completable {
  readonly name: string;
  readonly syntax: readonly string[];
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
  // In a syntax line, alternatives and options are keywords; other words stand for values.
  const keywords = (command?.syntax ?? []).flatMap(
    (form) => form.match(/(?<=\|)[\w-]+|[\w-]+(?=\|)|(?<=\[)-\w+/g) ?? [],
  );
  const wantsCommand = words.length === 1 || command?.name === 'help';
  const candidates = wantsCommand ? commands.map(({ name }) => name) : [...new Set(keywords)];
  return [candidates.filter((word) => startsWith(word, typed)).map((word) => `${word} `), typed];
}
