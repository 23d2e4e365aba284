// INDI's wire format: XML elements one after another, without a root.
import sax from 'sax';

export interface Member {
  readonly text: string;
  /** Of a number, in its definition. */
  readonly min?: string | undefined;
  readonly max?: string | undefined;
}

export interface Message {
  /** Such as `defNumberVector`. */
  readonly tag: string;
  readonly attributes: Readonly<Partial<Record<string, string>>>;
  readonly members: Map<string, Member>;
}

const LONGEST_MESSAGE = 2 ** 20;

/** Gives the function that takes the stream's text, and throws once that is no INDI. */
export function messageParser(take: (message: Message) => void): (text: string) => void {
  const parser = sax.parser(true);
  const open: { attributes: Message['attributes']; text: string }[] = [];
  let [members, length] = [new Map<string, Member>(), 0];
  parser.onerror = (error): never => {
    throw new Error(`that is no INDI (${error.message.split('\n')[0] ?? ''})`);
  };
  parser.write('<stream>');
  parser.onopentag = ({ attributes }): void =>
    void open.push({ attributes: attributes as Message['attributes'], text: '' });
  parser.ontext = (text): void => {
    const element = open.at(-1);
    if (element) element.text += text;
    else if (text.trim() !== '') throw new Error('that is no INDI');
  };
  parser.onclosetag = (tag): void => {
    const { attributes, text } = open.pop() ?? { attributes: {}, text: '' };
    const { name = '', min, max } = attributes;
    if (open.length === 1) members.set(name, { text: text.trim(), min, max });
    if (open.length > 0) return;
    take({ tag, attributes, members });
    [members, length] = [new Map<string, Member>(), 0];
  };
  return (text) => {
    length += text.length;
    parser.write(text);
    if (length > LONGEST_MESSAGE) throw new Error('a message is too long');
  };
}

/** INDI's parser knows only these five. */
const ENTITIES: Partial<Record<string, string>> = {
  '&': 'amp',
  '<': 'lt',
  '>': 'gt',
  '"': 'quot',
  "'": 'apos',
};

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (sign) => `&${ENTITIES[sign] ?? ''};`);
}
