import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RequestDecoder } from '../../src/cmdserver/request-decoder.js';
import { formatCards, textCard } from '../../src/fits/card.js';
import { parseRecords } from '../../src/fits/header.js';
import { writeFits } from '../../src/fits/output.js';
import { applyTemplate, parseTemplate } from '../../src/fits/template.js';
import { arrivalOf } from '../../src/language/later-names.js';
import { encodeReply, ReplyDecoder } from '../../src/language/replies.js';
import { parser } from '../../src/language/table.js';
import { splitStatements, splitWords } from '../../src/support/words.js';
import { GeirsError } from '../../src/support/errors.js';
import { commandLine, templateLine } from '../support/arbitraries.js';
import { expectValidFits } from '../support/fits.js';
import { scratchFolder } from '../support/home.js';
import fc from 'fast-check';

function inChunks(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
}

describe('the command parser', () => {
  test('accepts a line or refuses it with a reason, and does nothing else', () => {
    const outcomes = { accepted: 0, refused: 0 };
    for (const line of fc.sample(commandLine, 50_000)) {
      try {
        for (const text of parser.split(line)) parser.parse(text);
        outcomes.accepted++;
      } catch (error) {
        if (!(error instanceof GeirsError))
          throw new Error(`'${line}' crashed the parser`, { cause: error });
        outcomes.refused++;
      }
    }
    expect(Math.min(outcomes.accepted, outcomes.refused)).toBeGreaterThan(5000);
  });

  test('finds a command by any prefix that is unique among the oldest names, in any case', () => {
    for (const name of parser.names)
      for (let length = 1; length <= name.length; length++) {
        const typed = name.slice(0, length);
        const fitting = parser.names.filter((other) => other.startsWith(typed));
        const oldest = Math.min(...fitting.map(arrivalOf));
        const meant = fitting.includes(typed)
          ? [typed]
          : fitting.filter((other) => arrivalOf(other) === oldest);
        if (new Set(meant.map((other) => parser.find(other))).size === 1)
          expect(parser.find(typed.toUpperCase()), typed).toBe(parser.find(meant[0]));
        else expect(() => parser.find(typed), typed).toThrow('could mean');
      }
  });

  test('keeps any text in quotes as one word, and an apostrophe as text', () => {
    const text = fc.stringMatching(/^[a-z ;,#'=-]{1,12}$/);
    fc.assert(
      fc.property(fc.array(text, { minLength: 1, maxLength: 4 }), (texts) => {
        const [statement, ...more] = splitStatements(
          `x ${texts.map((one) => `"${one}"`).join(' ')} ; y`,
        );
        expect([splitWords(statement, true).map((word) => word.text), more]).toEqual([
          ['x', ...texts],
          ['y'],
        ]);
      }),
    );
    expect(
      splitStatements("object Barnard's star; object Teegarden's; object 't Hooft; read"),
    ).toHaveLength(4);
  });

  test('sees the same requests and replies however the bytes are cut', () => {
    const lines = fc.array(fc.stringMatching(/^[a-zé€][a-z é€]{0,8}[a-z]$/));
    fc.assert(
      fc.property(
        lines,
        fc.constantFrom('\n', '\r\n', '\r\0'),
        fc.integer({ min: 1, max: 9 }),
        (texts, end, size) => {
          const [requests, replies] = [new RequestDecoder(), new ReplyDecoder()];
          const sent = Buffer.from(texts.map((text) => text + end).join(''));
          expect(inChunks(sent, size).flatMap((chunk) => requests.push(chunk))).toEqual(texts);
          const answered = Buffer.from(texts.map(encodeReply).join(''));
          expect(inChunks(answered, size).flatMap((chunk) => replies.push(chunk))).toEqual(texts);
        },
      ),
    );
  });
});

describe('the template parser', () => {
  const base = [textCard('OBJECT', 'M 13', ''), textCard('KEY1', true, 'a remark')];
  const apply = (lines) =>
    applyTemplate(
      base,
      parseTemplate(lines, 'test', () => {}),
      () => {},
    );

  test('makes only records of 80 printable characters, each keyword once', () => {
    let changed = 0;
    for (const lines of fc.sample(fc.array(templateLine, { maxLength: 4 }), 50_000)) {
      const cards = apply(lines);
      const keywords = cards
        .filter(({ value }) => value !== undefined)
        .map(({ keyword }) => keyword);
      const isLegal = formatCards(cards).every((record) => /^[ -~]{1,80}$/.test(record));
      if (!isLegal || new Set(keywords).size < keywords.length) expect.fail(JSON.stringify(lines));
      changed += Number(cards.length !== base.length);
    }
    expect(changed).toBeGreaterThan(10_000);
  });

  test('makes only headers that fitsverify accepts', async () => {
    const folder = scratchFolder();
    const paths = [];
    for (const lines of fc.sample(fc.array(templateLine, { minLength: 30, maxLength: 40 }), 60)) {
      paths.push(join(folder, `${paths.length}.fits`));
      // A card without a value is legal, but fitsverify warns of it.
      const cards = apply(lines).filter(
        ({ keyword, value }) => value !== undefined || /^(COMMENT|HISTORY)$/.test(keyword),
      );
      await writeFits(paths.at(-1), [{ cards }], { overwrite: false, scratch: true });
    }
    await expectValidFits(...paths);
  });

  test('reads back any text that it wrote', () => {
    const text = fc.string({ unit: fc.constantFrom(..."ab '&/="), maxLength: 300, size: 'max' });
    fc.assert(
      fc.property(
        fc.constantFrom('KEY', 'HIERARCH A RATHER LONG KEYWORD'),
        text,
        (keyword, value) => {
          const cards = apply([`${keyword} = '${value.replaceAll("'", "''")}' / remark`]);
          expect(parseRecords(formatCards(cards)).at(-1)).toMatchObject({
            keyword,
            value: value.trimEnd(),
          });
        },
      ),
      { numRuns: 1000 },
    );
  });

  test('is not stalled by an expression that would backtrack for years', () => {
    const cards = apply([`HIERARCH ${'A'.repeat(60)} = 1`, '-(A+)+(A|AA)*Z']);
    expect(cards).toHaveLength(3);
  });
});
