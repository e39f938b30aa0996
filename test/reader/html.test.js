import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { multipart, part } from '#support/mail.js';
import { both, file, html, plain, read, wiki } from '#support/typed.js';

const wordItem = (level, bullet, text) =>
  `<p class=MsoListParagraph style='mso-list:l0 level${level} lfo1'><![if !supportLists]><span><span style='mso-list:Ignore'>${bullet}<span>&nbsp; </span></span></span><![endif]>${text}<o:p></o:p></p>`;

suite('formatted mail becomes Markdown', () => {
  for (const [what, [markup, markdown]] of Object.entries({
    headings: ['<h2><b>Plan</b></h2><p>Text.</p>', '## Plan\n\nText.\n'],
    emphasis: [
      'a<b> bold&nbsp;</b>and <i>slanted <b>both</b></i> <s>gone</s> <code>x_y</code>',
      'a **bold** and *slanted* **_both_** ~~gone~~ `x_y`\n',
    ],
    'emphasis by style': [
      '<b style="font-weight:normal">a <span style="font-weight: 700">b</span></b>',
      'a **b**\n',
    ],
    'a list beside its item': [
      '<ol start=3><li>one</li><ul><li>inner</li></ul><li>two</li></ol>',
      '3. one\n   - inner\n4. two\n',
    ],
    "Word's lists": [
      wordItem(1, '1.', 'one') + wordItem(2, 'o', 'inner') + wordItem(1, '2.', 'two'),
      '1. one\n   - inner\n2. two\n',
    ],
    links: [
      '<a href="https://example.org/a b">the <b>list</b></a> https://example.org/a_b',
      '[the **list**](<https://example.org/a b>) <https://example.org/a_b>\n',
    ],
    'addresses with parentheses and accents': [
      '<b>a</b> (https://example.org/Köln_(Stadt)_am_Rhein) https://example.org/A_(b).',
      '**a** (<https://example.org/Köln_(Stadt)_am_Rhein>) <https://example.org/A_(b)>.\n',
    ],
    'a table with a caption, spans and breaks': [
      '<table><caption>Rota</caption><tr><th colspan=2>Day<th>Who</tr><tr><td rowspan=2>a|b<td>c<br>d<td>e<tr><td>f<td>g</table>',
      'Rota\n\n| Day | | Who |\n| - | - | - |\n| a\\|b | c<br>d | e |\n| | f | g |\n',
    ],
    'the alignment of columns': [
      '<table><tr><th>Crop<th align=center>kg<th>Bed<tr><td>Kale<td style="text-align:right">12<td><p align=center>N</p></table>',
      '| Crop | kg | Bed |\n| - | -: | :-: |\n| Kale | 12 | N |\n',
    ],
    'emphasis with punctuation beside a letter': [
      '<b>警告：</b>水を<i>「毎朝」</i>やる<b><i>こと</i></b>です。<s>旧。</s>新 <b>Note:</b> kept',
      '**警告**：水を「*毎朝*」やる**こと**です。~~旧~~。新 **Note:** kept\n',
    ],
    'labels that Markdown lacks': [
      `<ol type=A><li>one</ol><ol type=i start=4><li>two</ol><ol><li value=5>three</ol>${wordItem(1, '2.1.', 'four')}`,
      '- A. one\n\n* iv. two\n\n5. three\n\n- 2.1. four\n',
    ],
    'raised digits and symbol fonts': [
      '<b>10</b><sup><span>-6</span></sup> 5 <span style="font-family:Symbol">m</span>g <font face="Wingdings">J</font>',
      '**10**⁻⁶ 5 μg ☺\n',
    ],
    'addresses and wiki links on lines of their own': [
      '<b>a</b><br>https://example.org/a<br>[[Tools]]<table><tr><td>[[A|b]]<td>c</table>',
      '**a**  \nhttps://example.org/a  \n[[Tools]]\n\n| [[A\\|b]] | c |\n| - | - |\n',
    ],
    'an address before a link, which must not become a picture': [
      'https://example.org!<a href="https://example.org/t">b</a>',
      'https://example.org\\![b](https://example.org/t)\n',
    ],
    'a table that only lays out': [
      '<table><tr><td><h1>Title</h1></td></tr><tr><td>Text.</td></tr></table>',
      '# Title\n\nText.\n',
    ],
    code: ['<p>Run:</p><pre>\nif (a &lt; b)\n\n  ```\n</pre>', 'Run:\n\n````\nif (a < b)\n\n  ```\n````\n'],
    'a line for each div': [
      '<div><b>one</b></div><div>two</div><div><br></div><div>three</div>',
      '**one**  \ntwo\n\nthree\n',
    ],
    "Word's lines": [
      '<p class=MsoNormal><i>one</i></p><p class=MsoNormal>two</p><p class=MsoNormal>&nbsp;</p><p class=MsoNormal>10<sup>3</sup></p>',
      '*one*  \ntwo\n\n10³\n',
    ],
    'white-space: pre-wrap': [
      '<b>a</b><div style="white-space: pre-wrap">one\ntwo\n\nthree</div>',
      '**a**  \none  \ntwo\n\nthree\n',
    ],
    'text that looks like markup': [
      '<b>a</b><p># &lt;script&gt; *x* [[Other page]]</p>',
      '**a**\n\n\\# \\<script> \\*x\\* [[Other page]]\n',
    ],
    'a link that would run a script': [
      '<b>a</b> <a href="javascript:x()">b</a>',
      '**a** b \\[javascript:x()]\n',
    ],
    'a remote picture, as a link': [
      '<img src="https://example.org/a.png" alt="Pond">',
      '[Pond](https://example.org/a.png)\n',
    ],
  })) {
    test(what, () => {
      const { text, notes } = read(html(markup), wiki);
      assert.deepEqual([text, notes], [markdown, '']);
    });
  }

  test('with each picture in its place, and other files named below', () => {
    const markup =
      '<p>One</p><img src="cid:a.png" alt="A"><p>Two</p><img src="data:image/gif;base64,R0lG"><p>Three</p>';
    const related = multipart('related', [html(markup), file('a.png')]);
    const entity = multipart('mixed', [
      multipart('alternative', [plain('One\nTwo\nThree\n'), related]),
      file('b.pdf', 'application/pdf'),
    ]);
    assert.equal(
      read(entity, wiki).text,
      'One\n\n![A](attachment:a.png)\n\nTwo\n\n![](attachment:picture.gif)\n\nThree\n\nAttachment: b.pdf\n',
    );
    const { text, attachments } = read(entity);
    assert.equal(text, 'One\nTwo\nThree\n\nAttachment: a.png\nAttachment: b.pdf\nAttachment: picture.gif\n');
    assert.equal(String(attachments[2].data), 'GIF');
  });

  test('also with pictures between parts of plain text', () => {
    const entity = multipart('mixed', [plain('# One\n'), file('a.png'), plain('Two\n')]);
    assert.equal(read(entity, wiki).text, '# One\n\n![](attachment:a.png)\n\nTwo\n');
  });
});

suite('mail without formatting keeps what was typed', () => {
  const typed = '# Title\n\n* a_b *c*\n    d\n\nhttps://example.org/ bob@example.org\n';
  const markup =
    '<p># Title</p><p>* a_b *c*<br>&nbsp;&nbsp;&nbsp; d</p><p><a href="https://example.org/">https://example.org/</a> <a href="mailto:bob@example.org">bob@example.org</a></p>';
  test('beside HTML', () => assert.equal(read(both(typed, markup), wiki).text, typed));
  test('in HTML alone', () => assert.equal(read(html(markup), wiki).text, typed));
  test('with an emoji as a picture, and a link to a name with an umlaut', () => {
    const entity = html(
      '# Hi <img alt="😀" src="https://example.org/e.png"> <a href="http://xn--mller-kva.de/">müller.de</a>',
    );
    assert.equal(read(entity, wiki).text, '# Hi 😀 müller.de\n');
  });
  test('with its indentation, of which Thunderbird makes no-break spaces', () => {
    assert.equal(read(plain('- a\n\u00a0 - 5\u00a0kg\n'), wiki).text, '- a\n  - 5\u00a0kg\n');
  });
  test('with the line breaks that its plain version has lost', () => {
    const { page, text } = read(
      both('Update-Page: ASeedsTwine', '<div>Update-Page: A</div><div>Seeds</div><div>Twine</div>'),
    );
    assert.deepEqual([page, text], ['A', 'Seeds\nTwine\n']);
  });
  test('if it is Markdown by its type', () => {
    const entity = multipart('alternative', [
      part(typed, { 'Content-Type': 'text/markdown' }),
      html('<h1>Title</h1>'),
    ]);
    assert.equal(read(entity, wiki).text, typed);
  });
});

suite('nothing is lost in silence', () => {
  test('HTML is read when the plain version is blank', () => {
    assert.equal(read(both(' \n\u00a0\n', '<p>Text.</p>')).text, 'Text.\n');
  });

  for (const markup of [
    '<title>a<p>Text.',
    '<a href="a>Text.</a>',
    'a<!-- Text.',
    'a<style/>Text.',
    '<div><style/>Text.</div>a',
  ]) {
    test(`${markup} is refused`, () =>
      assert.throws(() => read(html(markup)), { reason: 'malformed', message: /would hide/ }));
  }

  test('a multipart whose boundary never comes is refused', () => {
    const entity = part('--b\n\nText.\n--b--\n', { 'Content-Type': 'multipart/mixed; boundary=a' });
    assert.throws(() => read(entity), { reason: 'malformed', message: /boundary/ });
  });

  test('a file is kept wherever in an alternative it lies', () => {
    const [pdf, notes] = [file('a.pdf', 'application/pdf'), file('a.txt', 'text/plain')];
    for (const branch of [
      [html('Text.'), pdf, notes],
      [notes, pdf, html('Text.')],
      [pdf, notes],
    ]) {
      const { text, files } = read(multipart('alternative', [plain('Text.\n'), multipart('mixed', branch)]));
      assert.deepEqual([text.split('\n')[0], files.sort()], ['Text.', ['a.pdf', 'a.txt']]);
    }
  });

  for (const [what, [entity, note]] of Object.entries({
    'a version that says more': [
      both('See the HTML.\n', '<p>Quite another story.</p>'),
      /versions?, which differ.*plain one/,
    ],
    'a number that only the HTML has': [
      both('The rent for all the plots is due', 'The rent for all the plots is due: 40'),
      /differ/,
    ],
    'a picture that is not in the mail': [
      html('Text.<img src="file:///a.png">'),
      /picture was not inside the mail/,
    ],
    'an attached key': [
      multipart('mixed', [plain('Text.'), part('x', { 'Content-Type': 'application/pgp-keys' })]),
      /attached key/,
    ],
    'HTML that is too deep to look into': [both('Text.\n', '<div>'.repeat(300)), /could not be read/],
  })) {
    test(`there is a word for ${what}`, () => assert.match(read(entity).notes, note));
  }
});

suite('HTML is bounded', () => {
  const picture = `<img src="data:image/png;base64,${'AAAA'.repeat(2 ** 20)}">`;
  for (const [what, [within, past, cause]] of Object.entries({
    size: [`x${picture}`, 'x'.repeat(2 ** 21 + 1), /more than 2097152 characters/],
    depth: [`${'<div>'.repeat(200)}x`, `${'<div>'.repeat(201)}x`, /more than 200 deep/],
    elements: [`x${'<wbr>'.repeat(100_000)}`, `x${'<wbr>'.repeat(100_001)}`, /more than 100000 elements/],
    'growth by quoting': [
      '<blockquote>'.repeat(100) + 'x<br>'.repeat(100),
      '<blockquote>'.repeat(100) + 'x<br>'.repeat(2000),
      /grow/,
    ],
    'growth by empty cells': [
      '<table><td colspan=100>x<td>y',
      '<table><tr><td colspan=30000 rowspan=30000>x<td>y',
      /grow/,
    ],
    'growth by one link on many lines': [
      `<a href="https://${'a'.repeat(900)}">x<br>x`,
      `<a href="https://${'a'.repeat(900)}">${'x<br>'.repeat(900)}`,
      /grow/,
    ],
  })) {
    test(`in ${what}`, () => {
      assert.match(read(html(within), wiki).text, /x/);
      for (const settings of [{}, wiki])
        assert.throws(() => read(html(past), settings), { reason: 'too-large', message: cause });
    });
  }
});
