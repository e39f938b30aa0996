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
    'in UTF-8 without a label': [labelled(utf8(german)), german],
    'in UTF-8 that is labelled ASCII': [labelled(utf8(german), 'us-ascii'), german],
    'in UTF-8 that is labelled unknown': [labelled(utf8(russian), 'unknown-8bit'), russian],
    'in Windows-1252 that is labelled Latin-1': [labelled(legacy(german, 'cp1252'), 'iso-8859-1'), german],
    'in cp932': [labelled(legacy('水やり\n', 'sjis'), 'CP932'), '水やり\n'],
    'in cp949': [labelled(legacy('물주기\n', 'cp949'), 'cp949'), '물주기\n'],
    'in GB2312': [labelled(legacy('星期二浇水\n', 'gbk'), 'gb2312'), '星期二浇水\n'],
    'in UTF-16, by its byte-order mark': [labelled(legacy(`\uFEFF${russian}`, 'utf-16le')), russian],
    'in ISO-2022-JP': [labelled(japanese, 'ISO-2022-JP'), '水やり\n'],
    'with a replacement character that was typed': [labelled(utf8('\uFFFD\n'), 'utf-8'), '\uFFFD\n'],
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

suite('nothing is guessed, and the author is told', () => {
  for (const [bytes, label, text, note] of [
    ['T\xf6pfe\n', '', 'T\uFFFDpfe\n', /no text in utf-8/],
    ['T\xf6pfe\n', 'utf-8', 'T\uFFFDpfe\n', /no text in utf-8/],
    ['Pots \x81\n', 'shift_jis', 'Pots \uFFFD\n', /no text in shift_jis/],
    ['\x93Pots\n', 'iso-8859-2', '\x93Pots\n', /may be in another/],
    [japanese, 'utf-8', japanese, /may be in another/],
    ['Pots', 'utf-16', '潐獴\n', /may be in another/],
    ['P\0o\0t\0\n', '', 'P\0o\0t\0\n', /no text in utf-8/],
    [utf8('Töpfe\n'), 'iso-8859-1', 'TÃ¶pfe\n', /read as windows-1252.*looks like UTF-8/],
  ]) {
    test(`for ${JSON.stringify(bytes)} labelled "${label}"`, () => {
      const found = read(labelled(bytes, label));
      assert.equal(found.text, text);
      assert.match(found.notes, note);
    });
  }
});

test('a charset that cannot be read is refused', () => {
  for (const [bytes, label] of [
    ['\x1b$)C\x0e0!\x0f\n', 'iso-2022-kr'],
    [legacy(german, 'utf-7'), 'utf-7'],
    ['T\xf6pfe', 'x-user-defined'],
    [japanese, ''],
    [japanese, 'us-ascii'],
  ])
    assert.throws(() => read(labelled(bytes, label)), { reason: 'unsupported', message: /UTF-8/ });
});

test('a page name with bytes that are no text is refused', () => {
  for (const entity of [`Update-Page: Caf\xe9\n${plain('Text')}`, labelled('Update-Page: Caf\xe9\n\nText\n')])
    assert.throws(() => read(entity), { reason: 'bad-page-name', message: /UTF-8/ });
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
