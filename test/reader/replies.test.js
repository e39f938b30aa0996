// Replies as many programs write them, with a signed Subject and, as under S/MIME, without one.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { multipart } from '#support/mail.js';
import { asReply, both, file, html, plain, read, wiki } from '#support/typed.js';

const unsigned = { ...wiki, headers: {} };
const settings = [
  { ...wiki, headers: asReply },
  { ...wiki, headers: { ...asReply, Subject: 'Notes' } },
  unsigned,
];
const own = 'The hose is back.\n';
const head = 'From: Ida <ida@example.org>\nSent: Friday, 6 March 2026 18:02\nTo: Alice\nSubject: Hose\n';
const quote = 'On 6 Mar 2026, at 18:02, Ida <ida@example.org> wrote:\n> Who has it?\n';

suite('only the typed text is kept above', () => {
  for (const [what, rest] of Object.entries({
    "Outlook's head": `${head}\nWho has it?`,
    'a head that starts with the date':
      'Date: Fri, 6 Mar 2026 18:02\nSubject: Hose\nFrom: ida@example.org\n\nWho has it?',
    'a head of two lines': 'From: ida@example.org\nDate: 6 March 2026 18:02\n\nWho has it?',
    'a head inside the quote':
      '> From: ida@example.org\n> To: alice@example.org\n> Subject: Hose\n>\n> Who has it?',
    'a line wrapped before ">:"':
      'Op 6 mrt. 2026 18:02 schreef Ida van der Linden <ida@example.org\n>:\n\n> Wie?',
    'a line wrapped twice': 'On Fri, Mar 6, 2026 at 6:02 PM Ida <\nida@example.org>\nwrote:\n\nWho has it?',
    'a line wrapped in its date':
      'Ida Lind <ida@example.org> schrieb am Fr., 6.\nMärz 2026, 18:02:\n\n> Wer?',
    'a line in dashes': '---- Ida Lind wrote ----\n\n> Who has it?',
    "GroupWise's line": '>>> Ida <ida@example.org> 3/6/2026 6:02 PM >>>\nWho has it?',
    'a line without a colon': '2026/3/6 Ida <ida@example.org>\n\n> Who has it?',
    'an unquoted mail that quotes another': `Ida <ida@example.org> wrote:\n\nWho has it?\n\n${quote}`,
    'a quote whose long line lost its mark': `${quote}> I looked in the shed and behind the water butts and under all of the old\nsacks by the gate.\n> Ida`,
    'a quote with "--" below it': `${quote}\n--\nAlice, who keeps the keys`,
    "a quote with a list's footer below it": `${quote}\n______\nplots mailing list\nplots@example.org`,
    'a quote with contact details below it': `${quote}\nAlice Ash\nTreasurer\n+44 20 7946 0000`,
    'footers on both sides of a quote': `Sent from my Fairphone 5\n\n${quote}\n-- \nAlice`,
    'a name below "--"': '--\nAlice Ash\nPlot nine',
    'a farewell with contact details': `Kind regards,\nAlice Ash\nalice@example.org\n\n${head}\nWho has it?`,
    'a disclaimer below the quote': `${quote}\nThis email and its attachments are confidential.\nIf it is not for you, delete it.`,
    "Outlook's line with a link": 'Obtener Outlook para Android<https://example.org/app>',
    "a Japanese phone's line": 'iPhoneから送信',
    "two phones' lines": 'Sent from my iPad\nGet Outlook for iOS',
    'a line whose address is spread over three':
      'On Fri, 6 Mar 2026 at 18:02 Ida\n\n<\nmailto:Ida <ida@example.org>\n> wrote:\n\nWho has it?',
    'a head with marks of writing direction': `${head.replace(/^(?=.)/gm, '\u200f')}\nWho has it?`,
    'a farewell in two languages': 'Viele Grüße / Best regards\n*Alice Ash*\nTreasurer\n020 7946 0000',
    'contact details and a notice in two languages':
      'Thanks and regards,\nAlice Ash\n020 7946 0000\n\nDiese E-Mail enthält vertrauliche Daten für den Empfänger.\n\nThis email is confidential. If you got it in error, tell the sender.',
    'a head on one line': `${head.replaceAll('\n', ' ')}\n\nWho has it?`,
    'a footer in a frame': `${'_'.repeat(20)}\nAlice Ash\n020 7946 0000\n${'_'.repeat(20)}`,
    'a wrapped disclaimer': `${quote}\nLegal notice: The contents of this email and of all that is attached\nare confidential,\nand for its addressee alone.`,
    "a firm's legal details and logo":
      'Viele Grüße\nAlice Ash\nTel. 030 5550 1234\n[cid:logo.png]<https://example.org/>\n\nGeschäftsführer: Bob Birch\nAmtsgericht Kiel HRB 1234567',
    'details with a ZIP code and a row of links':
      'Regards\nAlice Ash\nSalem, OR 97301-1234\nwww.example.org | Our shop<https://example.org/shop>',
    "a frame around a phone's line": `${'*'.repeat(9)}\nAlice, plot nine\nSent from my phone\n${'*'.repeat(9)}\n\n${quote}`,
    "a frame around the author's details": `━━━━━━\nPlot nine\nAlice\nTEL: 03-5555-0000\n━━━━━━\n\n${head}\nWho has it?`,
    "a notice below a phone's line":
      'Sent from my iPad\n\nThis email is confidential, and for its addressee alone.',
    "Outlook's line in Portuguese": 'Obter o Outlook para Android',
    "a phone's line that names its network": 'Sent from my T-Mobile, Samsung Galaxy smartphone',
    'a plea not to print':
      'Regards\nAlice Ash\n020 7946 0000\n\nPlease consider the environment before printing.',
    'a farewell in Finnish': 'Ystävällisin terveisin\nAlice Ash\n020 7946 0000',
    'details with a town and a profile':
      'Regards\nAlice Ash\n020 7946 0000\nLeeds\nLinkedIn: https://example.org/alice',
    'details whose labels have lines of their own':
      'Regards\nAlice Ash\nTel\n020 7946 0000\nFax\n020 7946 0001',
    "details with Gmail's places for logos":
      'Regards\nAlice Ash\n020 7946 0000\n[image: our shop] <https://example.org/shop>',
    'a slogan on a logo above legal details':
      'Gruß\nAlice Ash\nTel. 030 5550 1234\n\nWir graben für alle.\n[cid:logo.png]\n\nHolz GmbH - Sitz: Kiel',
    'a notice right below a rule':
      'Regards\nAlice Ash\n020 7946 0000\n________\nThis email is confidential, and for its addressee alone.',
    'a notice in Italian': `${quote}\nQuesto messaggio è riservato al destinatario.`,
    'a notice in Dutch': `${quote}\nDit bericht is vertrouwelijk en alleen voor de geadresseerde.`,
    'a quoted head whose addresses lost their mark': `${quote}> To: Alice Ash <alice@example.org>, Bob Birch <bob.birch@example.org>,\nCarol <carol@example.org>\n> Subject: Hose`,
    "Outlook's line with its own link": 'Download Outlook til iOS<https://aka.ms/o0ukef>',
    "BlueMail's line between invisible signs": '\u2063Get BlueMail for Android \u200b',
    "TypeApp's line": 'Sent from TypeApp<https://example.org/app>',
    "Yahoo's slogan": 'Yahoo Mail: Search, Organize, Conquer<https://example.org/app>',
    "a carrier's line": 'Sent via the Samsung Galaxy S22 5G, an AT&T 5G smartphone',
    'a French line with an unknown make': 'Envoyé depuis mon Crosscall X4',
    "a virus scanner's report": 'Diese E-Mail wurde von AVG auf Viren geprüft.\nhttp://www.avg.com',
    "a virus scanner's badge": '<https://example.org/a>\nVirus-free.www.avast.com\n<https://example.org/b>',
    "Tobit David's title":
      'Original Message processed by david®\nHose 6. März 2026, 18:02 Uhr\nVon Ida\n\nWer?',
    'the details of the person whom the quoted mail went to': `Alice Ash, Treasurer\n020 7946 0000\n\n${head.replace('Alice', 'Alice Ash')}\nWho has it?`,
  })) {
    test(what, () => {
      for (const given of settings) {
        const { text, notes } = read(plain(`${own}\n${rest}\n`), given);
        assert.equal(text, own);
        assert.match(notes, /was left off/);
      }
    });
  }

  test('a "wrote:" on the same line', () => {
    assert.equal(read(plain(`${own.trim()} ${quote.replace('6 Mar', 'Mar 6,')}`), unsigned).text, own);
  });

  test("Zimbra's footer and original", () => {
    const markup = `${own}<div data-marker="__SIG_PRE__">Alice</div><hr id="zwchr">${head.replaceAll('<', '&lt;').replaceAll('\n', '<br>')}<br>Who?`;
    assert.equal(read(html(markup), unsigned).text, own);
  });
});

test("an app's exact line goes from the midst of a text", () => {
  for (const line of [
    'Sent with Proton Mail secure email.',
    'Outlook für iOS<https://aka.ms/o0ukef> beziehen',
  ])
    assert.equal(read(plain(`${own}\n${line}\n\nThe key too.\n`), wiki).text, `${own}\nThe key too.\n`);
});

test('a farewell below the quote stays, without the quote', () => {
  assert.equal(read(plain(`${own}\n${quote}\nCheers,\nAlice\n`), unsigned).text, `${own}\nCheers,\nAlice\n`);
});

test('what may be a footer below the quote stays, without the quote', () => {
  for (const end of [
    'Cheers,\nAlice\nGate code 0123 456 789\n',
    'Bob Birch\n020 7946 0000\n',
    '____\n\nWe are a club of many gardeners.\n',
  ])
    assert.equal(read(plain(`${own}\n${quote}\n${end}`), unsigned).text, `${own}\n${end}`);
});

test('a notice goes below a farewell, a name or a rule, which stay', () => {
  const given = { ...wiki, headers: { ...asReply, From: 'Alice Ash <alice@example.org>' } };
  const notice = 'This email is confidential. If you got it in error, tell the sender.';
  for (const end of ['Cheers,\nAl', 'Alice', '*****'])
    assert.equal(read(plain(`${own}\n${end}\n\n${notice}\n`), given).text, `${own}\n${end}\n`);
});

test('details go with the one line that Word has marked, but typed text does not', () => {
  const below = (line) =>
    read(
      html(
        [own, '<a name="_MailAutoSig">Alice Ash</a>', 'Treasurer', line]
          .map((text) => `<p class=MsoNormal>${text}</p>`)
          .join(''),
      ),
      wiki,
    ).text;
  assert.equal(below('Tel. 020 7946 0000'), own);
  assert.match(below('Gate code 0123 456 789'), /Gate code/);
});

test("the address in the signed From shows a footer to be the author's, under any name", () => {
  const given = { ...wiki, headers: { ...asReply, From: 'Alice Ash <alice@example.org>' } };
  const text = (address) => `${own}\nRegards\nAli Ash\n${address}\n`;
  assert.equal(read(plain(text('Alice@example.org')), given).text, own);
  assert.equal(read(plain(text('malice@example.org')), given).text, text('malice@example.org'));
});

test("text below a phone's line stays, without that line", () => {
  const { text, notes } = read(plain(`${own}\nSent from my iPhone\n\nThe key too.\n`), wiki);
  assert.deepEqual([text, notes], [`${own}\nThe key too.\n`, 'Your footer (1 line) was left off.']);
});

test("the signed From tells the author's details from another's", () => {
  const headers = { Subject: 'Notes', From: 'Alice Ash <alice@example.org>' };
  const card = (name) => `${own}\n${name}\nPlot nine\n020 7946 0000\nhttps://example.org/\n`;
  const replying = (name) =>
    read(plain(`${card(name)}\n${quote}`), { ...wiki, headers: { ...headers, ...asReply } }).text;
  assert.deepEqual([replying('Alice Ash'), replying('Bob Birch')], [own, card('Bob Birch')]);
  const writing = (name) => read(plain(card(`Regards\n${name}`)), { ...wiki, headers }).text;
  assert.deepEqual([writing('Alice Ash'), writing('Bob Birch')], [own, card('Regards\nBob Birch')]);
});

suite("in a reply with a quote, the author's details go", () => {
  const given = { ...wiki, headers: { ...asReply, From: 'Alice Ash <alice@example.org>' } };
  const card = 'Alice Ash\nTreasurer\n020 7946 0000\n';
  for (const [what, kept, footer] of [
    ['below their typed name', `${own}\nAlice\n`, card],
    ['below a farewell and initials', `${own}\nCheers\naa\n`, card],
    ['with the rule above them', own, `-----\n${card}`],
    ['with a title before the name', own, `Dr. ${card}`],
  ])
    test(what, () => assert.equal(read(plain(`${kept}\n${footer}\n${quote}`), given).text, kept));

  test('from a table with one long cell, but not from a table of people', () => {
    const below = (rows) => read(html(`<p>${own}</p><p>Thanks</p><table>${rows}</table>`), given).text;
    assert.equal(below(`<tr><td>${card.replaceAll('\n', '<br>')}<td>Leeds`), own);
    assert.match(below('<tr><td>Alice Ash<td>020 7946 0000<tr><td>Bob<td>020 7946 0001'), /0000[^]*0001/);
  });

  test('but not from a row of a directory', () => {
    const row = '<table><tr><td>Alice Ash<td>Room 4<br>1 Main St<br>Leeds<td>020 7946 0000</table>';
    const markup = `<p>${own}</p>${row}<blockquote type="cite">Who has it?</blockquote>`;
    assert.match(read(html(markup), given).text, /Room 4/);
  });
});

suite('between two quoted lines, of which the first is full', () => {
  const full = '> I looked in the shed and behind the water butts, so tell me if you have it';
  const around = (line, below) => `${own}\n${quote}${full}\n${line}\n> ${below}\n`;

  test('a short answer stays', () => {
    for (const answer of ['yes', 'no.', 'not any more'])
      assert.ok(read(plain(around(answer, 'And the key?')), unsigned).text.includes(`\n${answer}\n`));
  });

  test('any answer stays that the HTML shows to be one', () => {
    const cited = (text) => `<blockquote type="cite">${text}</blockquote>`;
    const markup = `${own}<div>${quote.split('\n')[0].replace('<', '&lt;')}</div>${cited(`Who has it?<br>${full.slice(2)}`)}yes${cited('and the key')}`;
    assert.match(read(both(around('yes', 'and the key'), markup), unsigned).text, /^yes$/m);
  });

  test('a capitalised answer stays, though other lines look broken', () => {
    const broken = `${full}\nstill\n> or not.\n`;
    assert.match(read(plain(around('Monday', 'Ida') + broken.repeat(2)), unsigned).text, /^Monday$/m);
  });

  test('an answer inside a quoted head stays', () => {
    const to = '> To: Alice Ash <alice@example.org>, Bob Birch <bob.birch@example.org>, Carol,';
    const text = `${own}\n${quote}${to}\nPlease add di@example.org\n> Subject: Hose\n`;
    assert.match(read(plain(text), unsigned).text, /^Please add di@/m);
  });

  test('what reads as part of the quote goes, and the author is told of the doubt', () => {
    const { text, notes } = read(plain(around('still', 'or not.')), unsigned);
    assert.equal(text, own);
    assert.match(notes, /with anything typed into it/);
  });
});

suite('a mail that may be a reply keeps', () => {
  for (const [what, text] of Object.entries({
    'a notice with an address below a rule': `${own}\n________\nPlace: shed\nAsk: ida@example.org\n`,
    'a plea for discretion': `${own}\nThis message is confidential, so keep it in the club.\n\nBob pays.\n`,
    'an afterthought below contact details': `${own}\nThanks,\nAlice Ash\n020 7946 0000\nalice@example.org\n\nThe gate sticks again.\n`,
    'a list below thanks': `${own}\nThanks\nBob Birch\n- hose\n- key\n`,
    "a phone's line that the text announces": 'It ended with:\n\nSent from my iPhone\n\nNo more.\n',
    'short answers between quotes': `${own}\n${quote}\nBob\n\n> And the key?\n\nCarol\n`,
    'an answer below the quote': `${own}\n${quote}\nBob had it all week.\n`,
    'a name that answers the quote below a greeting': `Hello,\n\n${quote}\nBob Birch\n020 7946 0000\n`,
    'contact details that nothing sets off': 'Our plumber\n\nBob Birch\n020 7946 0000\n',
    'sentences below dashes': `${own}\n--\nThe key is still missing.\n`,
    'links below a rule': `${own}\n---\nLinks\nhttps://example.org/\n`,
    'the head of a memo': 'Minutes\n\nFrom: the board\nTo: all\nSubject: water\n\nUse less.\n',
    'a line with a date, a time and an address': `${own}\nWork day 7 March 2026 10:00, ask ida@example.org:\nBring gloves.\n`,
    'a sentence about what was sent': `${own}\nSent from the depot on Friday\n`,
  })) {
    test(what, () => {
      for (const given of settings) assert.equal(read(plain(text), given).text, text);
    });
  }

  test('a dated sentence right above the "wrote:" line', () => {
    const line = 'Next work day is on 7 March 2026 at 10:00 in the shed.\n';
    assert.equal(read(plain(`${line}Ida <ida@example.org> writes:\n> When?\n`), unsigned).text, line);
  });

  test('a mail on the page that it corrects', () => {
    const page = `${own}\n${head}\nWho has it?\n`;
    assert.equal(read(plain(`Update-Action: replace\nUpdate-Base: 3\n\n${page}`), unsigned).text, page);
  });
});

test('the line that the note names includes an original', () => {
  const marked = `<div id="divRplyFwdMsg">${head.replaceAll('<', '&lt;').replaceAll('\n', '<br>')}</div><div>Who has it?</div>`;
  const forms = [
    (line) => plain(`${own}${line}\n\n${head}\nWho has it?\n`),
    (line) => plain(`${own}${line}\n\n${quote}`),
    (line) =>
      both(`${own}${line}\n\n${head}\nWho has it?\n`, `<div>${own}</div><div>${line}</div><hr>${marked}`),
  ];
  for (const form of forms) {
    const { text, notes } = read(form(''), unsigned);
    assert.equal(text, own);
    const [, line] = /To include it, type the line "(.*)" above it/.exec(notes);
    assert.match(read(form(line), unsigned).text, /Who has it/);
  }
});

test('the author is told of winmail.dat', () => {
  const { notes } = read(multipart('mixed', [plain(own), file('winmail.dat', 'application/ms-tnef')]), wiki);
  assert.match(notes, /winmail\.dat was saved unread/);
});

test('a misspelt Update-Base is refused', () => {
  for (const line of ['Update Base: 4', 'UpdateBase: 4', 'Update-Base 4', 'Updte-Base: 4', 'Update-Bsae: 4'])
    assert.throws(() => read(plain(`Update-Action: replace\n${line}\n\n${own}`), wiki), {
      message: /misspelt/,
    });
});

test('a last sentence about sending something is no footer', () => {
  for (const last of [
    'Rechnung per Outlook an Meier gesendet.',
    '- sent via Gmail to Bob already',
    'Sent by phone on Monday',
    'Sent from my Hamburg office yesterday',
  ])
    assert.equal(read(plain(`${own}\n${last}\n`), unsigned).text, `${own}\n${last}\n`);
});

test('the corrected copy of a page keeps an end that looks like a footer, also in a reply', () => {
  const text = 'Suppliers\n\nBest\nAcme https://a.example\n\nWorst\nBeta https://b.example\n';
  assert.equal(read(plain(`Update-Action: replace\nUpdate-Base: 1\n\n${text}`), settings[0]).text, text);
});
