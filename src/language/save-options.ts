import { GeirsError } from '../support/errors.js';
import { Arguments, isOption } from './arguments.js';

const switches = {
  '-p': 'previous',
  '-n': 'newest',
  '-a': 'automatic',
  '-i': 'sum',
  '-1': 'cube',
  '-S': 'raw',
  '-M': 'extensions',
  '-z': 'compress',
  '-C': 'checksums',
  '-E': 'errors',
  '-c': 'overwrite',
  '-s': 'streaming',
  '-d': 'discard',
} as const;

type Switch = (typeof switches)[keyof typeof switches];

/** One group of `save`'s arguments. */
export type SaveOptions = Readonly<Partial<Record<Switch, true>>> & {
  /** From 1; -1 stands for the first or the last there is. */
  readonly first: number;
  readonly last: number;
  readonly name?: string;
  readonly id?: number;
};

function exposureId(args: Arguments): number {
  return args.integer("the exposure's id", 1, Number.MAX_SAFE_INTEGER);
}

export function exposureIdIn(args: Arguments): number | undefined {
  const value = args.after('-id');
  return value && exposureId(value);
}

function parseGroup(args: Arguments, surplus: string[]): SaveOptions {
  let group: SaveOptions = { first: -1, last: -1 };
  while (!args.isEmpty()) {
    const word = args.take('an option');
    const option = word.quoted ? '' : word.text;
    if (option === ',') break;
    if (Object.hasOwn(switches, option)) {
      group = { ...group, [switches[option as keyof typeof switches]]: true };
    } else if (['-f', '-l', '-r'].includes(option)) {
      if (option !== '-l') group = { ...group, first: args.integer(`the first of ${option}`) };
      if (option !== '-f') group = { ...group, last: args.integer(`the last of ${option}`) };
    } else if (option === '-id') {
      group = { ...group, id: exposureId(args) };
    } else if (isOption(word) || option.startsWith('-')) {
      const advice = option.length > 2 ? '; options are not joined' : '';
      throw new GeirsError('syntax', `unknown option ${option}${advice}`);
    } else if (option === '?') {
      throw new GeirsError('syntax', "save has nothing to show; 'next' names the coming file");
    } else if (group.name === undefined) {
      group = { ...group, name: word.text };
    } else {
      surplus.push(word.text);
    }
  }
  if (group.id !== undefined && (group.previous ?? group.newest))
    throw new GeirsError('syntax', '-id names the exposure, so it takes neither -p nor -n');
  if (group.last !== -1 && group.first > group.last) {
    throw new GeirsError('range', `the range ${group.first} to ${group.last} runs backwards`);
  }
  return group.compress ? { ...group, extensions: true } : group;
}

export function parseSaveGroups(args: Arguments): SaveOptions[] {
  const surplus: string[] = [];
  const groups = [parseGroup(args, surplus)];
  while (!args.isEmpty()) groups.push(parseGroup(args, surplus));
  args.leaveOver(surplus);
  return groups;
}

/** Without those that choose the exposure or switch autosave on, and without the name. */
export function optionsText(group: SaveOptions): string {
  const leftOut: readonly Switch[] = ['automatic', 'previous', 'newest'];
  return [
    ...Object.entries(switches).flatMap(([option, name]) =>
      group[name] && !leftOut.includes(name) ? option : [],
    ),
    ...(group.first === -1 ? [] : [`-f ${group.first}`]),
    ...(group.last === -1 ? [] : [`-l ${group.last}`]),
  ].join(' ');
}

/** The groups as autosave keeps them: for the newest exposure, under automatic names. */
export function autosaveText(groups: readonly SaveOptions[]): string {
  // Among several, a group without options would vanish between its commas.
  return groups.map((group) => optionsText(group) || (groups.length > 1 ? '-f -1' : '')).join(', ');
}

export function parseSaveText(text: string): SaveOptions[] {
  return parseSaveGroups(new Arguments(text, true));
}
