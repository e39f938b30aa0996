import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import fc from 'fast-check';
import { Secret } from '#dist/engine/redact/secret.js';

const keyLines = ['MIIEvQIBADANBgkqhkiG9w0B', 'q7Zr+81xKp/Lm4Tt0aVc92Xe'];
/** A secret, and the part of it that stands in the text. */
const secrets = [
  ['Tr0ub4dor', 'Tr0ub4dor'],
  ['Grü🔑ße_鍵 x7Q', 'Grü🔑ße_鍵 x7Q'],
  [keyLines.join('\n'), keyLines.join('')],
  [keyLines.join('\n'), keyLines[1]],
];
const gaps = ['', '', '', '*', '\u200b', '\n', '\r\n', ' \n> > ', `\n${'> '.repeat(99)}`];

const cases = fc.sample(
  fc.record({
    secret: fc.constantFrom(...secrets),
    gaps: fc.array(fc.constantFrom(...gaps), { minLength: 1, maxLength: 4 }),
    filler: fc.constantFrom('an ordinary line\n', 'a line of Windows\r\n', 'one long line ', 'é 😀 語\n'),
    // How many hundredths of it stand before the boundary.
    share: fc.integer({ min: -5, max: 105 }),
    end: fc.constantFrom('', '\n', '\r\nmore\r\n', ' and no line feed'),
  }),
  { seed: 26, numRuns: 120 },
);

function prepared({ secret: [text, shown], gaps, share }) {
  const secret = Secret.of(text);
  const [first, ...rest] = shown;
  const spread = first + rest.map((letter, index) => gaps[index % gaps.length] + letter).join('');
  const [piece] = secret.piecesOf(Buffer.alloc(2 ** 18, '\n'));
  assert.ok(piece.length < 2 ** 18);
  return { secret, spread, startFor: (length) => piece.length - Math.round((length * share) / 100) };
}

describe('a secret at the boundary between two pieces', () => {
  it('is found in bytes and in a string', () => {
    for (const one of cases) {
      const { secret, spread, startFor } = prepared(one);
      const above = ''.padEnd(startFor(spread.length), one.filler);
      const bytes = Buffer.alloc(startFor(Buffer.byteLength(spread)), one.filler);
      for (const [text, isIn] of [
        [spread, true],
        [spread.replace(/[4MQ]/g, '?'), false],
      ]) {
        assert.equal(secret.isIn(above + text + one.end), isIn, JSON.stringify(one));
        assert.equal(
          secret.isIn(Buffer.concat([bytes, Buffer.from(text + one.end)])),
          isIn,
          JSON.stringify(one),
        );
      }
    }
  });

  it('is masked as in the whole text, which keeps all else', () => {
    for (const one of cases) {
      const { secret, spread, startFor } = prepared(one);
      const above = Buffer.alloc(startFor(Buffer.byteLength(spread)), one.filler).toString();
      const text = `${above}${spread} ${above}${spread}${one.end}`;
      const [page, split] = [Buffer.from(text), new Map()];
      assert.ok(secret.survey(page, split), JSON.stringify(one));
      assert.ok(secret.masked(page, split).equals(Buffer.from(secret.hidden(text))), JSON.stringify(one));
      assert.ok(page.equals(Buffer.from(text)));
    }
  });
});

describe('a secret that a page has all over', () => {
  it('leaves the pieces small', () => {
    const page = Buffer.alloc(2 ** 20, 'The token is Tr0ub4dor.\n');
    for (const { length } of Secret.of('Tr0ub4dor').piecesOf(page)) assert.ok(length < 2 ** 17);
  });

  it('is masked as in the whole text where its copies overlap', () => {
    const secret = Secret.of('ab cd ab cd');
    for (const count of [1, 2, 3, 5])
      for (const start of ['', 'ab cd\n']) {
        const text = start.padEnd(2 ** 18, `${'ab cd '.repeat(count)}\n`);
        const masked = Array.from(secret.piecesOf(Buffer.from(text)), (piece) =>
          secret.hidden(String(piece)),
        );
        assert.ok(masked.join('') === secret.hidden(text), `${count} ${start}`);
      }
  });
});
