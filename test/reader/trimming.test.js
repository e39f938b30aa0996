import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { multipart } from '#support/mail.js';
import { asReply, both, file, flowed, html, plain, read, wiki } from '#support/typed.js';

const reply = { ...wiki, headers: asReply };
const outlookHead =
  'From: Bob <bob@example.org>\nSent: Monday, 2 March 2026 09:14\nTo: Alice\nSubject: Notes\n';

function keepsOnly(entity, settings, note) {
  const { text, files, notes } = read(entity, settings);
  assert.deepEqual([text, files], ['My *text*.\n', []]);
  assert.match(notes, note);
}

suite('the footer is left off', () => {
  const logo = (entity) => multipart('related', [entity, file('logo.png')]);
  for (const [program, entity] of Object.entries({
    mutt: plain('My *text*.\n\n-- \nAlice\nPlot nine\n'),
    'format=flowed': flowed('My *text*. \n-- \nAlice\n'),
    'inline PGP, which loses the space': '\nMy *text*.\n--\nAlice\n',
    Thunderbird: logo(
      both(
        'My *text*.\n\n*Alice*\nLogo\n',
        '<p>My *text*.</p><div class="moz-signature"><b>Alice</b><br><img src="cid:logo.png" alt="Logo"></div>',
      ),
    ),
    'Thunderbird, with the text typed into it': html(
      '<pre class="moz-signature">My *text*.\n-- \nAlice</pre>',
    ),
    Gmail: logo(
      both(
        'My *text*.\n\n-- \n[image: logo.png]\nAlice\n',
        '<div>My *text*.</div><div><br></div><span class="gmail_signature_prefix">-- </span><br><div class="gmail_signature"><img src="cid:logo.png"><div><b>Alice</b></div></div>',
      ),
    ),
    'Outlook on the web': logo(
      both(
        'My *text*.\n\nAlice\n[cid:logo.png]\nSite<https://example.org/>\n',
        '<div>My *text*.</div><div id="Signature"><table><tr><td>Alice<td><img src="cid:logo.png"></table><a href="https://example.org/">Site</a></div>',
      ),
    ),
    Word: html(
      '<p class=MsoNormal>My *text*.<o:p></o:p></p><p class=MsoNormal><a name="_MailAutoSig"><b>Alice</b></a></p><p class=MsoNormal><span style="mso-bookmark:_MailAutoSig">Plot nine</span></p>',
    ),
    'Apple Mail': both(
      'My *text*.\nAlice of plot nine\n',
      'My *text*.<br id="lineBreakAtBeginningOfSignature"><div dir="ltr">Alice of plot nine</div>',
    ),
    Evolution: html('<div>My *text*.</div><div><span><pre>-- <br></pre><div>Alice</div></span></div>'),
    'K-9': html('<div dir="auto">My *text*.</div><div class="k9mail-signature">-- <br>Alice</div>'),
    'an iPhone in German': plain('My *text*.\n\nVon meinem iPhone gesendet\n'),
  })) {
    test(`from ${program}`, () => {
      for (const format of ['text', 'markdown'])
        keepsOnly(entity, { trim: true, html: format }, /^Your footer \(.*\) was left off\.$/);
    });
  }

  test('but not without trim_mail, and its formatting then converts nothing', () => {
    const entity = both(
      'My *text*.\n-- \n*Alice*\n',
      'My *text*.<div class="moz-signature">-- <br><b>Alice</b></div>',
    );
    const { text, notes } = read(entity, { html: 'markdown' });
    assert.deepEqual([text, notes], ['My *text*.\n-- \n*Alice*\n', '']);
  });

  test('but not a postscript, a picture attached below it, or a photo pasted into it', () => {
    assert.equal(read(plain('Text.\n-- \nAlice\n\nPS: More.\n'), wiki).text, 'Text.\n\nPS: More.\n');
    assert.deepEqual(read(multipart('mixed', [plain('Text.\n-- \nAlice\n'), file('a.png')]), wiki).files, [
      'a.png',
    ]);
    assert.equal(
      read(multipart('mixed', [plain('Text.\n-- \nAlice\n'), plain('Rota.\n')]), wiki).text,
      'Text.\n\nRota.\n',
    );
    const photo = file('photo.png', 'image/png', 'x'.repeat(200_000));
    const pasted = multipart('related', [
      html('Text.<div class="moz-signature">Alice<img src="cid:photo.png"></div>'),
      photo,
    ]);
    assert.equal(read(pasted, wiki).text, 'Text.\n\nAttachment: photo.png\n');
  });
});

suite('a quoted original is left off', () => {
  for (const attribution of [
    'On 02/03/2026 09:14, Bob wrote:',
    'On Mon, Mar 2, 2026 at 9:14 AM Robert Quillfeather <bob@example.org>\nwrote:',
    'Bob <bob@example.org> writes:',
    'Am 02.03.26 um 09:14 schrieb Bob:',
    'Le 02/03/2026 à 09:14, Bob a écrit\u00a0:',
    '02.03.2026 09:14, Боб пишет:',
    '2026年3月2日(月) 9:14 Bob <bob@example.org>:',
    '在 2026/3/2 09:14, Bob 写道：',
    'Þann 2.3.2026 09:14, skrifaði Bob:',
    'On Mon, 2 Mar 2026 09:14:07 +0100\nBob <bob2026@example.org> wrote:',
    'Quoting Bob <bob@example.org>:',
    'Bob wrote:',
  ]) {
    test(`with ${JSON.stringify(attribution)}, above or below the text`, () => {
      const quote = `${attribution}\n> Who?\n>\n>> Earlier.\n`;
      for (const text of [`My *text*.\n\n${quote}`, `${quote}\nMy *text*.\n`])
        keepsOnly(plain(text), reply, /^The quoted mail/);
    });
  }

  for (const [program, entity] of Object.entries({
    'Apple Mail': plain(
      'My *text*.\n\n> On 2 Mar 2026, at 09:14, Bob <bob@example.org> wrote:\n> \n> Who?\n',
    ),
    Outlook: plain(`My *text*.\n\n-----Original Message-----\n${outlookHead}\nWho?\n`),
    'Outlook in German': plain(
      'My *text*.\n\nVon: Bob\nGesendet: Montag, 2. März 2026 09:14\nAn: Alice\nBetreff: Notes\n\nWer?\n',
    ),
    'Outlook in a language that is not listed': plain(
      `My *text*.\n${'_'.repeat(32)}\nSaatja: Bob\nSaadetud: 2. märts 2026 09:14\nAdressaat: Alice\nTeema: Notes\n\nKes?\n`,
    ),
    'Outlook for Mac': plain(
      'My *text*.\n\nFrom: Bob <bob@example.org>\nDate: Monday\nTo: Alice\nSubject: Notes\n\nWho?\n',
    ),
    Yahoo: html(
      '<div>My *text*.</div><div class="ydp1yahoo_quoted">On Monday, Bob wrote:<div>Who?</div></div>',
    ),
    'Outlook on the web': html(
      '<div>My *text*.</div><hr><div id="divRplyFwdMsg"><b>From:</b> Bob<br><b>Sent:</b> Monday<br><b>Subject:</b> Notes</div><div>Who?</div>',
    ),
    'Gmail, with a picture in it': multipart('related', [
      html(
        '<div>My *text*.</div><br><div class="gmail_quote"><div class="gmail_attr">On Mon, Bob wrote:<br></div><blockquote class="gmail_quote"><b>Who?</b><img src="cid:a.png"></blockquote></div>',
      ),
      file('a.png'),
    ]),
    'Thunderbird, with the text typed beside "wrote:"': html(
      '<div class="moz-cite-prefix">My *text*.<br><br>Bob wrote:<br></div><blockquote type="cite">Who?</blockquote>',
    ),
  })) {
    test(`from ${program}`, () => keepsOnly(entity, reply, /^The quoted mail/));
  }

  test('with a footer between text and quote', () => {
    keepsOnly(
      plain('My *text*.\n-- \nAlice\n\nOn 02/03/2026 09:14, Bob wrote:\n> Who?\n'),
      reply,
      /footer \(2 lines\).*quoted mail \(2 lines\)/,
    );
  });

  test('and a mail with nothing else is refused, so that no replace empties a page', () => {
    for (const rest of ['On 02/03/2026 09:14, Bob wrote:\n> Who?\n', '-- \nAlice\n'])
      assert.throws(() => read(plain(`Update-Action: replace\n\n${rest}`), reply), {
        reason: 'malformed',
        message: /Nothing of the mail is left/,
      });
  });
});

suite('everything stays', () => {
  const stays = (title, text, settings) => {
    test(title, () => {
      const found = read(plain(text), settings);
      assert.deepEqual([found.text, found.notes], [text, '']);
    });
  };
  stays(
    'of quotes that are answered one by one',
    'On 02/03/2026 09:14, Bob wrote:\n> One?\n\nYes.\n\n> Two?\n\nNo.\n\n> Bye.\n',
    reply,
  );
  stays(
    'of a quote between a greeting and its answer',
    'Hello,\n\nOn 02/03/2026 09:14, Bob wrote:\n> One?\n\nYes.\n',
    reply,
  );
  stays('of a quote typed into a new mail', 'A motto\n\n> Dig deep.\n', wiki);
  stays('of a quote with its author', 'Text.\n\nOn 3 May 1921, Kafka wrote:\n> Nothing.\n', wiki);
  stays('of a quote that a reply introduces', 'The sign says:\n> Keep out.\n', reply);
  stays(
    'of a reply that ends its sentence in "wrote:"',
    'I agree with all that Bob wrote:\n> Dig deep.\n',
    reply,
  );
  stays('of two dashes without the space', 'Heading\n--\nText.\n', wiki);
  stays('of "-- " in code', 'Run:\n```\n-- \nSELECT 1;\n```\n', wiki);
  stays('of a long text below "-- "', `Text.\n-- \n${'More.\n'.repeat(20)}`, wiki);
  stays(
    'of a journey that looks like a head',
    'Trip\n\nFrom: Berlin\nTo: Paris\nDate: 2 March, 09:14\n\nBy train.\n',
    reply,
  );
  stays(
    'of a mail pasted into a reply',
    'See:\n\nFrom: bob@example.org\nTo: Alice\nSubject: Hose\n\nIt leaks.\n',
    reply,
  );
  stays(
    'of answers below the head of an original',
    `Below.\n\n-----Original Message-----\n${outlookHead}\n> One?\n\nYes.\n\n> Two?\n\nNo.\n`,
    reply,
  );
  stays(
    'of a notice below a rule',
    `Meeting\n${'_'.repeat(32)}\nDate: 2 March\nTime: 19:30\nPlace: shed\nBring: cake\n`,
    reply,
  );
  stays(
    'of a citation in a sentence',
    'Minutes\n\nOn 2 March 2026 at 19:30 the secretary wrote:\n> Pay.\n',
    wiki,
  );
  stays('of one quoted line in a reply', 'Our new motto.\n\n> Dig deep.\n', reply);
  stays('of a sentence about a phone', 'Text.\nSent from my iPhone, the photos look fine.\n', wiki);

  test('of text that was typed into the mark of a footer', () => {
    assert.equal(read(html('<div id="Signature">My text.<br>Alice</div>'), wiki).text, 'My text.\nAlice\n');
  });

  test('and an answer is parted from its quote, of which Markdown would make it a part', () => {
    assert.equal(read(plain('> One?\nYes.\n> Two?\nNo.\n'), reply).text, '> One?\n\nYes.\n> Two?\n\nNo.\n');
  });
});

suite('a forwarded mail stays whole, and commands nothing', () => {
  const body = 'Update-Page: Other\nUpdate-Action: replace\n\nDraft.\n-- \nBob\n';
  const head = 'From: Bob <bob@example.org>\nDate: 2 March 2026 09:14\nSubject: Draft\n';
  for (const [program, forward] of Object.entries({
    Thunderbird: `-------- Forwarded Message --------\n${head}\n${body}`,
    Outlook: `-----Original Message-----\n${outlookHead}\n${body}`,
    'Outlook with a rule': `${'_'.repeat(32)}\n${outlookHead}\n${body}`,
    'Outlook with nothing above the head': `${outlookHead}\n${body}`,
    'Apple Mail': `Anfang der weitergeleiteten Nachricht:\n\n${`${head}\n${body}`.trimEnd().replace(/^/gm, '> ')}\n`,
    'a language that is not listed': `-------- Edastatud kiri --------\nTeema: Draft\nSaatja: bob@example.org\n\n${body}`,
  })) {
    test(`from ${program}`, () => {
      for (const own of ['', 'See this.\n\n']) {
        for (const Subject of ['FW: Draft', 'VS: Draft', 'Notes']) {
          const thread = Subject === 'Notes' ? {} : asReply;
          const { page, action, text } = read(plain(own + forward), {
            ...wiki,
            headers: { ...thread, Subject },
          });
          assert.deepEqual([page, action, text], [undefined, 'insert', own + forward]);
        }
      }
    });
  }

  test("while the author's footer below it goes", () => {
    const forward = '-------- Forwarded Message --------\nDraft.\n';
    const entity = both(
      `See.\n${forward}-- \nAlice\n`,
      `See.<div class="moz-forward-container">${forward.replaceAll('\n', '<br>')}</div><pre class="moz-signature">-- \nAlice</pre>`,
    );
    assert.equal(read(entity, wiki).text, `See.\n${forward}`);
  });
});
