// What people put into a wiki, and what only looks like a footer or a quoted mail.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { asReply, both, html, plain, read, wiki } from '#support/typed.js';

const From = 'Ann Lee <ann@example.org>';
const fresh = { ...wiki, headers: { Subject: 'Notes', From } };
const reply = { ...wiki, headers: { ...asReply, From } };
const unsigned = { ...wiki, headers: {} };
const original =
  '\nFrom: Cy <cy@example.org>\nSent: 6 March 2026 18:02\nTo: Ann Lee; Bob Ray\nSubject: Notes\n\nWho?\n';
const notice = 'This email is confidential and intended only for the recipient.';
const tildes = '~'.repeat(10);

suite('every kind of mail keeps', () => {
  for (const [what, text] of Object.entries({
    'a heading about confidentiality': 'Handbook\n\n## Confidentiality notes\n\nTell no recipient of others.',
    'a plea for discretion': 'Dear all,\n\nThis message is intended only for committee members.',
    'a paragraph below a notice': `Our wording\n\n${notice}\n\nNever name the sender.`,
    'a line below a notice': `Dear all,\n\n${notice}\nWe meet on Monday`,
    'a sentence after a notice': `Dear all,\n\n${notice} Dogs are prohibited.`,
    'a notice right below the text': `The board agreed on this wording.\n\n${notice}`,
    'a code below a farewell': 'The shed is open.\n\nThanks\nAnn\nGate code 0123 456 789',
    'a code below a number': 'The shed is open.\n\nThanks\nAnn Lee\n555 123 4567\nGate code 0123 456 789',
    'a link below a farewell': 'We met.\n\nCheers,\nAnn\nPhotos: https://example.org/photos',
    'an afterthought without a full stop': 'We met.\n\nRegards\nAnn Lee\n555 123 4567\n\nSkip comes Monday',
    'a meeting below details': 'Gut.\n\nViele Grüße\nAnn Lee\n555 123 4567\nSitzung: Montag bei mir',
    'a sum below details': 'Paid.\n\nRegards\nAnn Lee\n555 123 4567\nVAT was 120 pounds',
    'a command below dashes': 'Failover\n\n--\nssh root@db2',
    "the author's new number": 'I have a new number.\n\nAnn Lee\n555 123 4567',
    "a firm's legal details": 'Order here.\n\nHolz GmbH\nTel. 030 5550 1234\nGeschäftsführer: Bob Ray',
    "another's details in a frame": 'For leaks\n\n━━━━━\nCy Doe\n555 123 4567\n━━━━━',
    'a notice in a list': `Wordings\n\n- ${notice}`,
    'a step that names an app': 'Anleitung\n\n1. Die App für Android herunterladen\n\n2. Anmelden',
    'an app between two steps': 'Mail\n\nGet Outlook for Android\n\nSign in.',
    'a last list of apps': 'Apps\n\n- Get Outlook for Android\n- Get Outlook for iOS',
    'a last sentence on how alarms go out': 'Alarms\n\nSent via mobile network if the line is down.',
    'a last sentence on how codes go out': '步骤\n\n验证码会通过手机短信发送',
    'code between long rows of tildes': `Run this.\n\n${tildes}\nselect 1\n-- \nUpdate-Page: X\n${tildes}`,
    'an address book':
      'Book\n\nBob Ray\nbob@example.org\n\n___\n\nCy\n555 123 4567\n\n___\n\nAnn Lee\nann@example.org',
    'a list of people below a rule': 'Trades\n\n___\n\nAnn Lee, 555 123 4567\nCy Doe, 555 222 4567',
    'a list of people that starts with the author':
      'Ask us.\n\nAnn Lee\nann@example.org\n\nBob Ray\nbob@example.org',
    "the details of the author's namesake": 'He mends taps.\n\nTom Lee\n555 123 4567',
    'the details of one of several addressees':
      'He mends taps.\n\nBob Ray\nPlumber\n555 123 4567\nbob@example.org',
    'a list of people by their first names': 'These have keys.\n\nAnn Lee\n555 123 4567\nBob\n555 222 4567',
    "the author's details below a caption": 'Key holder\n\nAnn Lee\n555 123 4567\nann@example.org',
    "the author's number below a rule": 'I have a new number.\n\n---\nAnn Lee\n555 123 4567',
    'the last entry of a list with rules': 'Keys\n\n---\nBob has one.\n\n---\nAnn Lee\nHall\n555 123 4567',
    'a sentence below dashes and details': 'Done.\n\n--\nAnn Lee\n555 123 4567\nThe gate sticks again.',
    'a sentence between details and a board':
      'Gut.\n\nGruß\nAnn Lee\n555 123 4567\nann@example.org\n\nWir haben neu gewählt.\nVorstand: Bob Ray',
    'a caption above a picture':
      'Done.\n\nRegards\nAnn Lee\n555 123 4567\n\nThis is the gate.\n[cid:gate.png]',
    'a plea below a farewell':
      'Done.\n\nThanks\nAnn\n\nKeep this email confidential from any other recipient.',
    'a notice below an underlined heading': `Disclaimer\n----------\n${notice}`,
    'a notice as the first paragraph of a section': `Disclaimer\n==========\n\n${notice}`,
    "a notice right below Markdown's rule": `Use this wording.\n\n-----\n${notice}`,
    'an announced notice below a rule': `Use this wording:\n\n____\n\n${notice}`,
    "the author's details below Markdown's rule": 'This is the owner.\n\n---\nAnn Lee\nOps\nann@example.org',
    "the author's details below their name as a caption": 'Team\n\nAnn\n\nAnn Lee\nTreasurer\n555 123 4567',
    "the author's details as the second entry":
      'Bob Ray\n555 222 4567\nHe chairs the board.\n\n-----\nAnn Lee\nTreasurer\n555 123 4567',
    "a phone's line that is announced": 'The default reads:\n\nSent from my iPhone',
    'a place of sending': 'Postcard\n\nSent from Berlin',
    'a carrier of parcels': 'Parcel\n\nSent with DHL <https://example.org/track>',
    'a carrier of letters': 'Contract\n\nSent with Royal Mail',
    'a German sender': 'Brief\n\nVon meinem Anwalt gesendet',
    'a last step with a link': 'Mail\n\nDownload Outlook for Android<https://example.org/app>',
    'a sentence about a virus scanner': 'Uploads\n\nAll are checked for viruses by Avast.\nwww.avast.com',
    'a task that names a virus scanner': 'Laptops\n\nRenew the antivirus.\nwww.avast.com',
    'a plan that names a virus scanner': 'Laptops\n\nThis evening I will remove Avast. www.avast.com',
    "a sentence with Outlook's link":
      'Phones\n\nDo not install Outlook at work <https://aka.ms/o0ukef>\n\nAsk first',
    'a task that names a mail app': 'Phones\n\nGet BlueMail working before Monday',
    "a line below a virus scanner's report": 'Sample\n\nVirus-free. www.avast.com\nSwitch this off',
    'a list of key holders':
      'These have keys.\n\nAnn Lee (hall)\nBob Ray (shed)\nCy Doe (gate)\nOffice: 555 123 4567',
    'a heading above underscores': 'Calls\n\nEmergency Contacts\n________\nBob Ray\n555 123 4567',
    'a heading above tildes': `Emergency Contacts\n${tildes}\nBob Ray\n555 123 4567`,
    'a heading with a slash': 'Links\n\nBest / worst tools\nAcme\nhttps://example.org/',
    "a country's code": 'Offices\n\nBR\nRecife\n+55 11 4555 1234',
    'those who are thanked': 'We met.\n\nThanks\nBob Ray\nCy Doe\nDi Fox',
    'thanks with a link': 'We met.\n\nThanks again\nBob Ray for the cake\nhttps://example.org/photos',
    'a recipe below a dash': '饺子\n\n——\n\n材料\n面粉',
    'quantities below dashes': 'Pancakes\n\n--\nFlour, 200 g\nMilk, 300 ml',
    'the end of a formal letter': 'Your lease is renewed.\n\nYours faithfully,\nBob Ray\n555 123 4567',
    'notes below a letter':
      'It is renewed.\n\nRegards\nAnn Lee\n555 123 4567\nann@example.org\n\nWe sent this in May.\n\nLeases',
    'a head from a log':
      'It logs this.\n\nFrom: cron@example.org To: root Cc: ops Subject: failed\n\nRestart it.',
  })) {
    test(what, () => {
      for (const given of [fresh, reply, unsigned])
        assert.equal(read(plain(`${text}\n`), given).text, `${text}\n`);
      for (const given of [reply, unsigned])
        assert.equal(read(plain(`${text}\n${original}`), given).text, `${text}\n`);
    });
  }
});

test('a heading or a list item in HTML is no footer', () => {
  for (const [markup, end] of [
    ['<h2>Thanks</h2><p>Ann Lee</p><p>555 123 4567</p>', /4567\n$/],
    [`<h2>${notice}</h2>`, /recipient\.\n$/],
    [`<h2>Disclaimer</h2><hr><p>${notice}</p>`, /recipient\.\n$/],
    ['<p>Thanks<br>Ann</p><table><tr><td>Leeds<td>1 Main St<td>555 123 4567</table>', /4567 \|\n/],
    ['<ol><li>Sign in<li>Get Outlook for iOS</ol>', /iOS\n$/],
  ])
    for (const given of [fresh, reply, unsigned])
      assert.match(read(html(`<p>Notes</p>${markup}`), given).text, end);
});

test("a pasted letter keeps its end where the signed From is another's", () => {
  for (const name of ['Kathleen Lee', 'Tom Lee']) {
    const text = `Your lease is renewed.\n\nKind regards\n${name}\n555 123 4567\n`;
    for (const given of [fresh, reply]) assert.equal(read(plain(text), given).text, text);
  }
});

test('a pasted letter keeps its end where the quoted mail went to another', () => {
  const text = 'Your lease is renewed.\n\nKind regards\nTom Fox\n555 123 4567\n';
  assert.equal(read(plain(text + original.replace('; Bob Ray', '')), unsigned).text, text);
});

test("the link in a phone's line makes no contact details of the text above it", () => {
  const text = 'Pancakes\n\n--\nFlour, 200 g\n';
  assert.equal(read(plain(`${text}\nGet Outlook for iOS<https://example.org/app>\n`), reply).text, text);
});

test('a signed From without a name makes no footer that of another', () => {
  const given = { ...wiki, headers: { ...asReply, From: 'al@example.org' } };
  assert.equal(
    read(plain('It is done.\n\nKind regards\nAnn Lee\n555 123 4567\n'), given).text,
    'It is done.\n',
  );
});

test('text that was typed into the first of two marked footers stays', () => {
  const marked = (text) => `<div id="ms-outlook-mobile-signature">${text}</div>`;
  const markup = `<div>Hello</div>${marked('The gate sticks')}${marked('Get Outlook for iOS')}`;
  assert.equal(read(html(markup), fresh).text, 'Hello\nThe gate sticks\n');
});

test('an address that only the plain version has stays', () => {
  const text = 'The manual is at <https://example.org/x>.\n';
  assert.equal(read(both(text, `<div>${text}</div>`), fresh).text, text);
});
