import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import libmime from 'libmime';
import { buildLeaf, buildMultipart, transportSafe } from '#dist/mime/build.js';
import { toCrlf, toLf } from '#dist/mime/bytes.js';
import { decodeBody, decodeWords } from '#dist/mime/decode.js';
import { Entity } from '#dist/mime/entity.js';
import { rawField, textField } from '#dist/mime/fields.js';
import { parsePlainHeader } from '#dist/mime/structured-header.js';

const seeded = { seed: 3156, numRuns: 500 };
const awkward = fc.constantFrom(
  '\r',
  '\n',
  '\r\n',
  '--',
  '--edge-',
  ' ',
  '\t',
  '=',
  'From ',
  '\0',
  '\xff',
  'x'.repeat(400),
);
const bytes = fc
  .array(fc.oneof(awkward, fc.string({ unit: 'binary-ascii' })), { maxLength: 12 })
  .map((pieces) => Buffer.from(pieces.join(''), 'latin1'));

test('building a multipart and splitting it gives the same bytes', () => {
  fc.assert(
    fc.property(fc.array(bytes, { minLength: 1 }), (parts) => {
      const entity = Entity.parse(buildMultipart('Subject: x\r\n', 'multipart/mixed', parts, 'edge'));
      assert.deepEqual(entity.rawParts, parts);
      assert.equal(entity.isClosed, true);
    }),
    seeded,
  );
});

test('a leaf decodes to its content, and holds nothing that mail systems change', () => {
  fc.assert(
    fc.property(bytes, fc.boolean(), (content, isText) => {
      const leaf = buildLeaf('Content-Type: text/plain\r\n', content, isText);
      assert.deepEqual(decodeBody(Entity.parse(leaf)), isText ? toCrlf(content) : content);
      for (const line of leaf.toString('latin1').split('\r\n'))
        assert.match(line, /^(?!From )(?:[\t -~]{0,997}[!-~])?$/);
    }),
    seeded,
  );
});

test('making an entity safe for transport keeps what its leaves hold', () => {
  fc.assert(
    fc.property(fc.array(bytes, { minLength: 1, maxLength: 4 }), (contents) => {
      const head = Buffer.from('Content-Type: image/png\r\nContent-Transfer-Encoding: binary\r\n\r\n');
      const raw = buildMultipart(
        '',
        'multipart/mixed',
        contents.map((content) => Buffer.concat([head, content])),
      );
      assert.deepEqual(
        Entity.parse(toCrlf(toLf(transportSafe(Entity.parse(raw))))).parts.map(decodeBody),
        contents,
      );
    }),
    seeded,
  );
});

test('line ends can go to LF and back without changing signed bytes', () => {
  fc.assert(
    fc.property(bytes.map(toCrlf), (content) => assert.deepEqual(toCrlf(toLf(content)), content)),
    seeded,
  );
});

test('no text can break out of its header', () => {
  const text = fc
    .array(fc.oneof(awkward, fc.constant('=?utf-8?q?x?='), fc.string({ unit: 'grapheme' })))
    .map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(text, (value) => {
      const entity = Entity.parse(Buffer.from(`${textField('One', value)}${rawField('Two', value)}\r\nbody`));
      assert.deepEqual(
        entity.fields.map(({ name }) => name),
        ['one', 'two'],
      );
      assert.equal(decodeWords(entity.header('one') ?? ''), value);
      assert.equal(entity.body.toString(), 'body');
    }),
    seeded,
  );
});

test('a delimiter is a whole line, may have blanks after it, and owns the line break before it', () => {
  const body = 'preamble\n--b \t\none\n--bb\n --b\n\n--b\r\n--b\r\ntwo\r\n--b--\nepilogue\n--b\nnot a part\n';
  const entity = Entity.parse(
    Buffer.from(`content-TYPE: Multipart/Mixed;\n\tBoundary=b (comment)\n\n${body}`),
  );
  assert.deepEqual(entity.rawParts.map(String), ['one\n--bb\n --b\n', '', 'two']);
});

test('the quick reading of a plain header is the one that libmime gives', () => {
  const name = fc.constantFrom('charset', 'Boundary', 'x-y', 'constructor', 'name*', '');
  const value = fc.stringMatching(/^("[a-c=_/:. -]{0,6}"|[a-cA.+_-]{0,4}|[a("\\;]{1,3})$/);
  const parameter = fc
    .tuple(fc.constantFrom(';', '; ', ';\t'), name, value)
    .map(([start, key, text]) => `${start}${key}=${text}`);
  const headers = fc.sample(
    fc.tuple(fc.constantFrom('Text/Plain', 'inline', 'a (b)'), fc.array(parameter, { maxLength: 3 })),
    { seed: 2045, numRuns: 3000 },
  );
  const plain = headers
    .map((pieces) => pieces.flat().join(''))
    .filter((header) => header.includes('=') && parsePlainHeader(header));
  assert.ok(plain.length > 50);
  for (const header of plain) {
    const expected = libmime.parseHeaderValue(header, { stripComments: true });
    assert.deepEqual(parsePlainHeader(header), {
      value: expected.value.toLowerCase(),
      params: { ...expected.params },
    });
  }
});
