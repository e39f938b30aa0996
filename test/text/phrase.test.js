import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { exchanged } from '#dist/text/phrase.js';

for (const [title, text, old, fresh, expected] of [
  ['an exact place comes before a loose one', 'a  b, a b', 'a b', 'c', 'a  b, c'],
  [
    'runs of spaces and no-break spaces count as one space',
    'x a \u00a0\tb c',
    'a b',
    'a d',
    'x a \u00a0\td c',
  ],
  ['a line break of the page stays', 'Open teh\n  gate now', 'teh gate', 'the gate', 'Open the\n  gate now'],
  ['one among the words that go, goes too', 'a b\nc d', 'b c', 'e', 'a e d'],
  ['the end of a paragraph is no space', 'a\n\nb', 'a b', 'c', 0],
  [
    'quotes keep the form that the page has',
    '“It’s teh” end',
    '"It\'s teh"',
    '"It\'s the"',
    '“It’s the” end',
  ],
  ['a phone’s curly quotes find straight ones', "it's teh", 'it’s teh', 'it’s the', "it's the"],
  [
    'composed letters find decomposed ones',
    'Cafe\u0301 ole\u0301 e\u0301',
    'olé',
    'olá',
    'Cafe\u0301 olá e\u0301',
  ],
  [
    'Korean syllables find their letters',
    '한글 문서'.normalize('NFD'),
    '문서',
    '문장',
    `${'한글 문'.normalize('NFD')}장`,
  ],
  ['a letter beyond 16 bits stays whole', 'a\u00a0😀 b', 'a 😀', 'a 😁', 'a\u00a0😁 b'],
  ['two loose places are two', 'a\nb a  b', 'a b', 'c', 2],
  ['places that overlap count', 'ababa', 'aba', 'c', 2],
  ['counting has an end', 'a'.repeat(1000), 'a', 'c', 100],
  ['a line that is deleted leaves no blank one', '- a\n- b\n- c', '- b', '', '- a\n- c'],
])
  test(`in an exchange, ${title}`, () => {
    assert.equal(
      exchanged(`${text}\n`, old, fresh, true),
      typeof expected === 'string' ? `${expected}\n` : expected,
    );
  });

test('a phrase as a browser shows it changes its word, and no other character', () => {
  const gap = fc.constantFrom(' ', '  ', '\u00a0', '\n', ' \n  ', '\t');
  const word = fc.constantFrom('it’s', 'cafe\u0301', '“so”', '水', 'a');
  const shown = (text) => text.normalize('NFC').replace(/\s+/g, ' ').replace('’', "'");
  const side = fc.array(fc.tuple(word, gap), { maxLength: 5 }).map((pairs) => pairs.flat().join(''));
  fc.assert(
    fc.property(side, side, gap, side, (above, left, space, right) => {
      const phrase = (middle) => `${left}${middle}${space}${right}x`;
      const [old, fresh] = ['teh', 'the'].map((middle) => shown(phrase(middle)));
      assert.equal(
        exchanged(`${above}${phrase('teh')} y\n`, old, fresh, true),
        `${above}${phrase('the')} y\n`,
      );
    }),
    { seed: 20270101, numRuns: 300 },
  );
});
