import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { part, utf8 } from '#support/mail.js';
import { legacy } from '#support/reading.js';
import { flowed, plain, read } from '#support/typed.js';

const german = 'Grüße aus dem Gewächshaus, 5 € für Töpfe\n';
const russian = 'Полив по вторникам и пятницам, после захода солнца, если не было дождя.\n';
const labelled = (bytes, charset, type = 'text/plain') =>
  part(bytes, { 'Content-Type': type + (charset ? `; charset=${charset}` : '') });
const japanese = '\x1b$B?e$d$j\x1b(B\n';

suite('text is read rightly', () => {
  for (const [what, [entity, text]] of Object.entries({
    'in UTF-7': [labelled(legacy(german, 'utf-7'), 'utf-7'), german],
    'in UTF-8 that is labelled Latin-1': [labelled(utf8(german), 'iso-8859-1'), german],
    'in UTF-8 that is labelled GB2312': [labelled(utf8('星期二浇水\n'), 'gb2312'), '星期二浇水\n'],
    'in GB2312 that is valid UTF-8 by chance': [labelled(legacy('模式\n', 'gbk'), 'gb2312'), '模式\n'],
    'in UTF-8 with a label that nobody knows': [labelled(utf8(russian), 'x-none'), russian],
    'in UTF-16 without a label': [labelled(legacy(`\uFEFF${russian}`, 'utf-16le')), russian],
    'in ASCII that is labelled UTF-16': [labelled('Plain text.\n', 'utf-16'), 'Plain text.\n'],
    'in ISO-2022-JP without a label': [labelled(japanese), '水やり\n'],
    'in ISO-2022-JP that is labelled ASCII': [labelled(japanese, 'us-ascii'), '水やり\n'],
    'by the meta tag of its HTML': [
      labelled(legacy(`<meta charset="koi8-r">${russian}`, 'koi8-r'), '', 'text/html'),
      russian,
    ],
    'by its label rather than a meta tag': [
      labelled(legacy(`<meta charset="utf-8">${russian}`, 'cp1251'), 'windows-1251', 'text/html'),
      russian,
    ],
  })) {
    test(what, () => {
      const found = read(entity);
      assert.deepEqual([found.text, found.notes], [text, '']);
    });
  }
});

suite('a guess comes with a word', () => {
  for (const [text, actual, label] of [
    [german, 'windows-1252', ''],
    [german, 'windows-1252', 'utf-8'],
    [russian, 'windows-1251', 'us-ascii'],
    [russian, 'koi8-r', 'iso-8859-1'],
    [russian, 'koi8-r', 'windows-1251'],
    ['Proszę podlać grządki.\n', 'windows-1250', 'iso-8859-1'],
    ['Příliš žluťoučký kůň\n', 'windows-1250', 'iso-8859-2'],
    ['水やりは火曜日と金曜日の夕方にしてください。\n', 'shift_jis', ''],
  ]) {
    test(`for ${actual} labelled "${label}"`, () => {
      const found = read(labelled(legacy(text, actual), label));
      assert.equal(found.text, text);
      assert.match(found.notes, new RegExp(`read as ${actual}`, 'i'));
    });
  }

  test('and so does a Latin-1 footer below UTF-8', () => {
    const { text, notes } = read(labelled(`${utf8(german)}J\xf6rg\n`, 'utf-8'));
    assert.equal(text, `${german}Jörg\n`);
    assert.match(notes, /some lines as windows-1252/);
  });
});

test('a charset that cannot be read is refused', () => {
  assert.throws(() => read(labelled('\x1b$)C\x0e0!\x0f\n', 'iso-2022-kr')), {
    reason: 'unsupported',
    message: /UTF-8/,
  });
});

suite('format=flowed', () => {
  for (const [what, [sent, text]] of Object.entries({
    'joins the lines of a paragraph, and no paragraphs': [
      'One \ntwo. \n\nThree. \n \nFour.\n',
      'One two.\n\nThree.\n\nFour.\n',
    ],
    'joins nothing to "-- "': ['One. \n-- \nAlice\n', 'One.\n-- \nAlice\n'],
    'joins quotes of the same depth only': [
      '> One \n> two \n>> three \nfour\n',
      '> One two\n>> three\nfour\n',
    ],
    'takes off the space that shields a line': [' From here\n  indented\n', 'From here\n indented\n'],
  })) {
    test(what, () => assert.equal(read(flowed(sent)).text, text));
  }

  test('drops the space at a break with DelSp', () => {
    assert.equal(read(plain('水や \nり\n', '; format=flowed; delsp=yes')).text, '水やり\n');
  });
});
