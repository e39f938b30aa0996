import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { multipart } from '#support/mail.js';
import { asReply, both, file, flowed, html, plain, read, wiki } from '#support/typed.js';

const lines = 'Update-Page: Team notes\nUpdate-Action: replace\n';
const quote = 'On 02/03/2026 09:14, Bob wrote:\n> Update-Page: Other\n> Update-Action: store\n';

suite('opening lines count', () => {
  for (const [how, entity] of Object.entries({
    'in paragraphs of their own': plain('Update-Page: Team notes\n\nUpdate-Action: replace\n\nText.\n'),
    'after blank lines': plain(`\n \n${lines}\nText.\n`),
    'with no blank line after them': plain(`${lines}Text.\n`),
    'in any order and case': plain('UPDATE-ACTION: Replace.\nupdate-page:Team notes\nText.\n'),
    'in bold, as plain text shows it': plain(
      '*Update-Page: Team notes*\n**Update-Action:** *replace*\nText.\n',
    ),
    'with only the name in bold': plain('*Update-Page*: *Team notes*\n/Update-Action: replace/\nText.\n'),
    'with no-break spaces and hyphens': plain(
      '\u00a0Update\u2011Page\u00a0:\u00a0Team\u00a0notes\u00a0\nUpdate-Action：replace\nText.\n',
    ),
    'with invisible characters': plain(
      '\u200eUpdate-Page: Te\u00adam \u200bnotes\u200f\nUpdate-Action: replace\u200b\nText.\n',
    ),
    'wrapped by format=flowed': flowed('Update-Page: Team \nnotes\nUpdate-Action: \nreplace\nText.\n'),
    'with spaces left at their ends in format=flowed': flowed(
      'Update-Page: Team notes \nUpdate-Action: replace \nText.\n',
    ),
    'wrapped for good in the plain version': both(
      'Update-Page: Team\nnotes\nUpdate-Action: replace\nText.\n',
      '<div>Update-Page: Team notes</div><div>Update-Action: replace</div>Text.',
    ),
    'with a space left before a sentence in format=flowed': flowed(
      'Update-Action: replace\nUpdate-Page: Team notes \nText.\n',
    ),
    'with a soft hyphen in the keyword': plain(
      'Up\u00addate-Page: Team notes\nUpdate\u2212Action: replace\nText.\n',
    ),
    'indented by Gmail': html(
      '<blockquote style="border:none">Update-Page: Team notes<br>Update-Action: replace</blockquote>Text.',
    ),
    'in HTML alone': html('<p><b>Update-Page:</b>&nbsp;Team notes</p><p>Update-Action: replace<br>Text.</p>'),
    'as a heading': both(
      '\n    Update-Page: Team notes\n\nUpdate-Action: replace\n\nText.\n',
      '<h2>Update-Page: Team notes</h2><p>Update-Action: replace</p><p>Text.</p>',
    ),
    'pasted from an example': html(`<pre>${lines}</pre><p>Text.</p>`),
    'after an empty part': multipart('mixed', [plain('\n'), plain(`${lines}Text.\n`)]),
  })) {
    test(how, () => {
      for (const settings of [{}, wiki]) {
        const { page, action, text, notes } = read(entity, settings);
        assert.deepEqual([page, action, text, notes], ['Team notes', 'replace', 'Text.\n', '']);
      }
    });
  }

  test('below a quote, whose own lines do not', () => {
    const entity = plain(`${quote}\n${lines}\nText.\n`);
    const { page, action, text } = read(entity, { ...wiki, headers: asReply });
    assert.deepEqual([page, action, text], ['Team notes', 'replace', 'Text.\n']);
    assert.equal(read(entity).text, `${quote}\nText.\n`);
  });

  test('after an empty part and a picture', () => {
    const { page, text } = read(multipart('mixed', [plain(''), file('a.png'), plain(`${lines}Text.\n`)]));
    assert.deepEqual([page, text], ['Team notes', 'Text.\n\nAttachment: a.png\n']);
  });

  test('with Update-Base, and with append or insert for no action', () => {
    assert.equal(read(plain(`Update-Base: 12\n${lines}x`)).base, 12);
    for (const word of ['append', 'Insert'])
      assert.equal(read(plain(`Update-Action: ${word}\nx`)).action, 'insert');
    assert.match(read(plain('Update-Base: 12\nx')).notes, /means nothing for this action/);
  });
});

suite('a line that does not count', () => {
  for (const [where, text] of Object.entries({
    'below a greeting': 'Hello,\n\nUpdate-Action: store\n\nSecret.\n',
    'in bold at the end': 'Secret.\n*Update-Action: store*\n',
    'below the footer': 'Secret.\n-- \nAlice\nUpdate-Action: store\n',
    'indented at the top': '\tUpdate-Action: store\nSecret.\n',
    'after a fence that is never closed': '```\nx\nUpdate-Action: store\n',
    'after the end of a forward':
      '----- Forwarded message from Bob -----\nx\n----- End forwarded message -----\nUpdate-Action: store\n',
    'at the end of a very long text': `${'x\n'.repeat(60_000)}Update-Action: store\n`,
    'indented right below a greeting': 'Hello\n\tUpdate-Action: store\n',
    'in the midst of a quote': '> Just type\nUpdate-Action: store\n> and send it.\n',
    'as an item of a list': '1. Update-Action: store\nSecret.\n',
    'without its hyphen': 'Update Action: store\nSecret.\n',
    'without its colon': 'Update-Action store\nSecret.\n',
    'with a slip of the finger': 'Update-Actoin: store\nSecret.\n',
  })) {
    test(`${where} is refused with trim_mail, and else stays text with a word`, () => {
      assert.throws(() => read(plain(text), wiki), { reason: 'malformed', message: /very top|exactly so/ });
      const found = read(plain(text));
      assert.deepEqual([found.action, found.text], ['insert', text]);
      assert.match(found.notes, /taken as text/);
    });
  }

  for (const [where, entity] of Object.entries({
    'a fence': plain('Write:\n```\nUpdate-Action: replace\n```\n'),
    "MoinMoin's braces": plain('Write:\n{{{\nUpdate-Action: replace\n}}}\n'),
    'indented code': plain('Write:\n\n    Update-Action: replace\n'),
    backticks: plain('`Update-Action: replace`\n'),
    'preformatted HTML': both(
      'Write:\nUpdate-Action: replace\n',
      '<p>Write:</p><pre>Update-Action: replace</pre>',
    ),
    'a quote at the top': plain('> Update-Action: replace\n\nIs that how?\n'),
    'a quote that only the HTML marks': both(
      'Update-Action: replace\n\nIs that how?\n',
      '<blockquote>Update-Action: replace</blockquote>Is that how?',
    ),
  })) {
    test(`in ${where} is just text`, () => {
      const { action, text, notes } = read(entity, wiki);
      assert.deepEqual([action, notes], ['insert', '']);
      assert.match(text, /Update-Action: replace/);
    });
  }

  test('in HTML that may be a quote or a forward does not act', () => {
    for (const markup of [
      '<font><blockquote type=cite>Hi</font>Update-Action: replace</blockquote>',
      '<div class="gmail_quote">Update-Action: replace</div>',
    ])
      assert.equal(read(html(markup)).action, 'insert');
  });

  test('in hidden HTML is left off with a word', () => {
    const { action, text, notes } = read(
      html('<div style="display: none">Update-Action: replace</div>Text.'),
    );
    assert.deepEqual([action, text], ['insert', 'Text.\n']);
    assert.match(notes, /hides/);
  });

  test('is refused if only the plain version of formatted mail quotes it', () => {
    const entity = both(
      '> Update-Action: replace\n\nText.\n',
      '<div class="odd-quote">Update-Action: replace</div><b>Text.</b>',
    );
    assert.throws(() => read(entity, wiki), { reason: 'malformed', message: /disagree/ });
  });
});

suite('a program means exactly what it sends', () => {
  const ownMake = { 'Message-ID': '<1@moinspool.invalid>' };
  for (const text of [
    '\nUpdate-Action: replace\n\nx\n',
    'Update-Action: replace\nx\n',
    '*Update-Action: replace*\n\nx\n',
    `${quote}\nUpdate-Action: replace\n\nx\n`,
  ]) {
    test(`${JSON.stringify(text)} is text`, () => {
      for (const settings of [{ headers: { 'Update-Page': 'Notes' } }, { ...wiki, headers: ownMake }]) {
        const found = read(plain(text), settings);
        assert.deepEqual([found.action, found.text], ['insert', text.trimStart()]);
        assert.match(found.notes, /taken as text/);
      }
    });
  }

  test('its first lines count if a blank line follows, and nothing is trimmed', () => {
    const rest = `Text.\n-- \nAlice\n\n${quote}`;
    const { page, action, text } = read(plain(`${lines}\n${rest}`), { ...wiki, headers: ownMake });
    assert.deepEqual([page, action, text], ['Team notes', 'replace', rest]);
  });

  test('no other reading of its bytes makes a command of its text', () => {
    const escaped = '\x1b(BUpdate-Action: replace\n\nx \x1b$B\x1b(B\n';
    assert.equal(read(plain(escaped), { headers: ownMake }).text, escaped);
    for (const entity of [plain(escaped), html('<pre>\nUpdate-Action: replace\n\nx</pre>')])
      assert.equal(read(entity, { headers: { 'Update-Page': 'Notes' } }).action, 'insert');
  });

  test('a page name in its header keeps every character', () => {
    assert.equal(read(plain('x'), { headers: { 'Update-Page': 'A\u200bB' } }).page, 'A\u200bB');
  });
});

for (const [text, reason] of [
  ['Update-Page: A\n\nUpdate-Page: B\nx', 'wrong-target'],
  ['Update-Action: store\n\nUpdate-Action: replace\nx', 'unsupported'],
  ['Update-Action: replace everything\nx', 'unsupported'],
  ['Update-Page: A Update-Action: store\nx', 'malformed'],
  ['Update-Base: last\nx', 'malformed'],
  ['Update-Page:\nx', 'bad-page-name'],
  ['Update-Action: fetch\n', 'malformed'],
]) {
  test(`${JSON.stringify(text)} is ${reason}`, () => assert.throws(() => read(plain(text)), { reason }));
}

test('a typed fetch takes no command from a footer or a quote, whatever the settings', () => {
  const { kind, commands } = read(
    plain('Update-Action: fetch\n\nSTAT\n\nretr 2\n-- \nDELE\n\nOn 1.2.2026 10:00, Bob wrote:\n> DELE\n'),
  );
  assert.deepEqual([kind, commands], ['fetch', ['STAT', 'retr 2']]);
});
