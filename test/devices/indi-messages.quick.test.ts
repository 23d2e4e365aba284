import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escaped, messageParser } from '../../src/devices/drives/indi-messages.js';

const text = fc.string({ unit: fc.constantFrom(...'aZ1 .-=/;&<>"\'\u00b5'), maxLength: 8 });
const message = fc.record({
  tag: fc.constantFrom('defNumberVector', 'setTextVector', 'message'),
  attributes: fc.record({ device: text, name: text }, { noNullPrototype: true }),
  members: fc
    .array(fc.tuple(text, fc.record({ text: text.map((one) => one.trim()) })), { maxLength: 3 })
    .map((entries) => new Map(entries)),
});
const cuts = fc.array(fc.nat(), { maxLength: 40 });

/** As a driver writes it. */
function wireOf({ tag, attributes: { device, name }, members }) {
  const start = `<?xml version='1.0'?>\n<${tag} device='${escaped(device)}' name="${escaped(name)}"`;
  const ones = [...members].map(
    ([key, one]) => `  <one name='${escaped(key)}'>\n ${escaped(one.text)}\n  </one>\n`,
  );
  return ones.length === 0 ? `${start}/>\n` : `${start}>\n${ones.join('')}</${tag}>\n`;
}

function parsed(stream, places = []) {
  const messages = [];
  const parse = messageParser((one) => messages.push(one));
  const ends = [...places.map((at) => at % (stream.length + 1)), stream.length];
  ends.sort((a, b) => a - b);
  try {
    ends.forEach((end, index) => parse(stream.slice(ends[index - 1] ?? 0, end)));
    return { messages };
  } catch (error) {
    return { messages, refusal: error.message };
  }
}

test('the messages are those that were sent, however the stream is cut', () => {
  fc.assert(
    fc.property(fc.array(message, { maxLength: 4 }), cuts, (messages, places) => {
      expect(parsed(messages.map(wireOf).join(''), places)).toEqual({ messages });
    }),
    { numRuns: 100 },
  );
});

test('rubbish ends in a refusal or in nothing, however it is cut, and spoils no earlier message', () => {
  const scraps = '< > </ /> <a <a> </a> </stream> <!-- <![CDATA[ <!DOCTYPE <? &#0; & = " \0 \n';
  const rubbish = fc.array(fc.oneof(fc.constantFrom(...scraps.split(' ')), text));
  fc.assert(
    fc.property(message, rubbish, cuts, (first, pieces, places) => {
      const stream = wireOf(first) + pieces.join('');
      const outcome = parsed(stream, places);
      expect(outcome).toEqual(parsed(stream));
      expect(outcome.messages[0]).toEqual(first);
      expect(outcome.refusal ?? 'that is no INDI').toMatch(/^that is no INDI/);
    }),
    { numRuns: 100 },
  );
});

test.each(['<a>', '<a><b>', '<a b="', '<!--', 'HTTP'])('%s is not followed for ever', (start) => {
  const parse = messageParser(() => undefined);
  parse(start);
  expect(() => {
    for (let chunk = 0; chunk < 20; chunk++) parse('x'.repeat(2 ** 16));
  }).toThrow(/no INDI|too long/);
});
