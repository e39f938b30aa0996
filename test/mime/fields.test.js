import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { addressesIn } from '#dist/mime/addresses.js';
import { decodeWords } from '#dist/mime/decode.js';
import { Entity } from '#dist/mime/entity.js';
import { rawField, textField } from '#dist/mime/fields.js';
import { composeMessage } from '#dist/protocol/sender/outgoing.js';
import { overlongLines } from '#support/line-limits.js';

const seeded = { seed: 2047, numRuns: 500 };
const names = fc.constantFrom('To', 'Subject', 'Update-Page', 'Content-Description', `X-${'y'.repeat(62)}`);
const joined = (piece) => fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
const run = fc
  .tuple(
    fc.constantFrom('x', 'ü', '語', '🌱', ' ', '\t ', '<a@b>', 'a@b,'),
    fc.integer({ min: 1, max: 1100 }),
  )
  .map(([unit, count]) => unit.repeat(count));
const valueOf = (field) => Entity.parse(Buffer.from(`${field}\r\n`)).fields[0].value;

test('any text becomes a header within the limits on lines, and reads as it was', () => {
  fc.assert(
    fc.property(names, joined(run), (name, text) => {
      const field = textField(name, text);
      assert.deepEqual(overlongLines(field), []);
      assert.equal(decodeWords(valueOf(field)), text);
    }),
    seeded,
  );
});

test('any value in header syntax is folded within the limits, and only its spaces change', () => {
  const encoded = fc.integer({ min: 1, max: 63 }).map((count) => ` =?UTF-8?Q?${'x'.repeat(count)}?= `);
  fc.assert(
    fc.property(names, joined(fc.oneof(run, encoded)), (name, value) => {
      const field = rawField(name, value);
      assert.deepEqual(overlongLines(field), []);
      assert.equal(valueOf(field).replace(/\s/g, ''), value.replace(/\s/g, ''));
    }),
    seeded,
  );
});

test('a message with long names, many addresses and a long line keeps the limits and every address', () => {
  const to = Array.from({ length: 100 }, (_, n) => `user${n}@example.org`);
  const long = 'Grüße aus dem Garten hinter dem alten Haus '.repeat(3).trim();
  const options = { from: `${long} <a@example.org>`, to: to.join(), subject: long, page: long };
  const message = composeMessage(['x'.repeat(2000)], options);
  assert.deepEqual(overlongLines(message), []);
  assert.deepEqual(addressesIn([Entity.parse(message).header('to')]), to);
});
