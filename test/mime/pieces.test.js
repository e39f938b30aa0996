// What works in pieces or in place, held against the plainest way to do the same.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import fc from 'fast-check';
import * as openpgp from 'openpgp';
import { countLineFeeds } from '#dist/text/hunks.js';
import { toCrlf, toCrlfInPlace } from '#dist/mime/bytes.js';
import { fromBase64, piecesOfBase64 } from '#dist/mime/decode.js';
import { Entity, readHead } from '#dist/mime/entity.js';
import { armor } from '#dist/schemes/openpgp/packets/armor.js';
import { attachmentOf } from '#dist/reader/page-parts.js';
import { sha256 } from '#support/files.js';
import { noise } from '#support/large-mail.js';
import { bytesOf, crlf } from '#support/mail.js';

const textOf = (pieces, maxLength = 10) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((some) => some.join(''));
const holds = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 2045, numRuns });

suite('base64 is decoded as Node decodes each stretch up to a line with padding', () => {
  const letters = noise(99_000).toString('base64');
  const junk = ['A', 'QUI', '=', '==\r\n', '=\n', '\n', ' ', '-', '_', '*', '\0', '\xc1', '\xbd'];
  const long = [65_535, 65_536, 65_537, 131_074].map((length) => letters.slice(0, length));

  for (const [title, numRuns, pieces] of [
    ['in short texts with junk', 200, junk],
    [
      'past the size of a piece',
      40,
      [...junk, ...long, letters.replace(/.{75}/g, '$&\r\n'), ' '.repeat(70_000)],
    ],
  ]) {
    test(title, () =>
      holds(numRuns, textOf(pieces, 6), (text) => {
        const stretches = text.match(/[^=]*(?:=[^\n]*\n?)?/g);
        const expected = Buffer.concat(stretches.map((stretch) => Buffer.from(stretch, 'base64')));
        const copies = Array.from(piecesOfBase64(bytesOf(text)), (piece) => Buffer.from(piece));
        assert.ok(fromBase64(bytesOf(text)).equals(expected));
        assert.ok(Buffer.concat(copies).equals(expected));
      }),
    );
  }
});

test('an attachment is named by its decoded bytes, also where it is large enough to stay in base64', () => {
  for (const [length, staysEncoded] of [
    [786_429, undefined],
    [786_432, true],
  ]) {
    const data = noise(length);
    const head = 'Content-Type: image/png; name=a.png\nContent-Transfer-Encoding: base64\n\n';
    const {
      name,
      isBase64,
      data: kept,
    } = attachmentOf(Entity.parse(bytesOf(head + data.toString('base64'))));
    assert.deepEqual([name, isBase64], [`${sha256(data).slice(0, 16)}-a.png`, staysEncoded]);
    assert.ok(data.equals(isBase64 ? fromBase64(kept) : kept));
  }
});

test('a header is unfolded and trimmed, and is UTF-8', () => {
  const pieces = ['a', ' ', '\t', ':', '\n ', '\r\n\t', '\r', '\xc3\xa9', '\xe9', '\xa0', 'x'.repeat(194)];
  holds(300, textOf(pieces, 5), fc.constantFrom('\n', '\r\n'), (value, end) => {
    const expected = `${bytesOf(value).toString()}${end}`.replace(/\r?\n/g, '').trim();
    const { fields } = readHead(bytesOf(`Name:${value}${end}Next: 1${end}${end}`), 10_000);
    assert.deepEqual(
      fields.map((field) => [field.name, field.value]),
      [
        ['name', expected],
        ['next', '1'],
      ],
    );
  });
});

suite('line ends', () => {
  const lines = textOf(['\n', '\r', '\r\n', 'a', '\xff', '\n'.repeat(20), 'x'.repeat(100)]);

  test('become CRLF in a copy', () =>
    holds(200, lines, (text) => assert.equal(toCrlf(bytesOf(text)).toString('latin1'), crlf(text))));

  test('become CRLF in place if there is room, and nothing else is touched', () =>
    holds(200, lines, fc.integer({ min: -1, max: 1 }), (text, spare) => {
      const memory = Buffer.alloc(1 + Math.max(text.length, crlf(text).length + spare), '\r');
      const data = memory.subarray(1, 1 + memory.write(text, 1, 'latin1'));
      const expected = spare < 0 ? text : crlf(text);
      assert.equal(toCrlfInPlace(data).toString('latin1'), expected);
      assert.equal(memory.toString('latin1'), `\r${expected}`.padEnd(memory.length, '\r'));
    }));

  test('are counted alike in long and short lines', () =>
    holds(200, lines, (text) => assert.equal(countLineFeeds(bytesOf(text)), text.split('\n').length - 1)));
});

test('armor is what openpgp writes, with a checksum and CRLF', () => {
  for (const [label, type] of [
    ['MESSAGE', openpgp.enums.armor.message],
    ['SIGNATURE', openpgp.enums.armor.signature],
  ]) {
    for (const length of [1, 2, 3, 44, 45, 46, 90, 1000]) {
      const data = noise(length, length);
      assert.equal(
        armor(label, data),
        crlf(openpgp.armor(type, data, undefined, undefined, undefined, true)),
      );
    }
  }
});
