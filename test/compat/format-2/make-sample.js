// Has the release write a wiki.
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { simpleParser } from 'mailparser';
import { temporaryFolder } from '#support/files.js';
import { bytesOf, encrypted, inline, minute, multipart, openFromSite, part, utf8 } from '#support/mail.js';
import { both, file, flowed, html, plain } from '#support/typed.js';
import { png } from '#support/web.js';
import { mail, replyTo } from '#support/wiki.js';
import { Making, start, testKey, workingSendmail } from '../making.js';

/** What is added to the settings of `init --wiki`. */
const settings = `
sendmail: [config/sendmail]
give_up_after: 1000y
retention: { rejected: forever, responses: forever }
git_mirror: spool/mirror.git
`;

class MakingWiki extends Making {
  receipts = {};

  constructor(release, site, alice) {
    super(site, release);
    this.alice = alice;
  }

  /** Mail as a person's program signs it, a minute after the last. */
  typed(name, body, headers, by = this.alice) {
    mock.timers.tick(minute);
    return mail(body, { 'Message-ID': `<${name}@example.org>`, ...headers }, { by });
  }

  async send(name, body, Subject, { by, expected, ...headers } = {}) {
    fs.rmSync(this.folder.path('sent'), { recursive: true, force: true });
    await this.take(name, this.typed(name, body, { Subject, ...headers }, by), expected);
  }

  /** Keeps Alice's receipt for the last mail, as she reads it. */
  async keepReceipt(name) {
    const site = { publicKey: await this.site.publicKey() };
    const opened = await openFromSite(this.folder.sent()[0].mail, this.alice, site);
    const { subject, messageId, text } = await simpleParser(bytesOf(opened));
    return (this.receipts[name] = { subject, messageId, text });
  }
}

async function writeForms(making) {
  const wrapped = 'This paragraph is so long that the mail program has wrapped it near the \nusual column.\n';
  await making.send('flowed', flowed(`${wrapped}\n From a stuffed line.\n`), 'Forms');
  const cut = plain(
    'A word that is cut in two, as programs do in scripts without any spa \nces.\n',
    '; format=flowed; delsp=yes',
  );
  await making.send('delsp', cut, 'Re: forms');
  await making.send('footer', 'Above a footer.\n\n-- \nAlice Archer\nExample Ltd\n', 'Forms');
  await making.send('phone', 'From a phone.\n\nSent from my iPhone\n', 'Forms');
  const quoting = 'Above a quote.\n\nOn 14/01/2024 09:14, Bob wrote:\n> Left off.\n';
  await making.send('quote', quoting, 'Re: Forms', { 'In-Reply-To': '<earlier@example.org>' });
  const labelled = (bytes, charset) => part(bytes, { 'Content-Type': `text/plain; charset=${charset}` });
  await making.send('utf-8-as-latin-1', labelled(utf8('Größe in UTF-8.\n'), 'iso-8859-1'), 'Forms');
  await making.send('latin-1-as-utf-8', labelled('Gr\xf6\xdfe in \x93Windows\x94.\n', 'utf-8'), 'Forms');
  await making.send('unformatted', both('Typed *Markdown*.\n', '<p>Typed *Markdown*.</p>'), 'Forms');
  await making.send(
    'opening-lines',
    html('<p><b>Update-Page: Forms</b></p><p>By an <i>opening</i> line.</p>'),
    'Other',
  );

  const markup = `<h1>The garden</h1>
<p>Some <b>bold</b>, <i>italic</i>, <s>struck</s> and <code>coded</code> words,<br>a 2*3 and <a href="https://example.org/seeds">a link</a>.</p>
<p><img src="cid:beds.png" alt="The beds"></p>
<table><tr><th>Bed</th><th align="right">Rows</th></tr><tr><td>Beans | peas</td><td>3</td></tr></table>
<ol><li>Dig<ul><li>deep</li></ul></li><li>Sow</li></ol>
<pre>  as it is</pre>
<p style="display:none">Hidden.</p>
<div class="moz-signature">-- <br>Alice Archer</div>`;
  const related = multipart('related', [html(markup), file('beds.png', 'image/png', png)]);
  const table = part('1,2\n', {
    'Content-Type': 'text/csv',
    'Content-Disposition': 'attachment; filename="rows.csv"',
  });
  const formatted = multipart('mixed', [multipart('alternative', [plain('The garden\n'), related]), table]);
  await making.send('formatted', formatted, 'Garden');
}

/** The history records the settings under which each mail was read. */
async function writeUnderOtherSettings(making) {
  const usual = making.folder.read('config/site.yaml');
  making.write(
    'config/site.yaml',
    usual.replace('trim_mail: true', 'trim_mail: false').replace('html: markdown', 'html: text'),
  );
  await making.send('untrimmed', html('<p>Only <b>text</b>.</p><p>-- <br>A footer that stays</p>'), 'Forms');
  making.write('config/site.yaml', usual);
}

async function writeActions(making, { bob, site }) {
  const act = (name, action, page, text = '') =>
    making.send(name, `Update-Action: ${action}\n\n${text}`, page);
  await making.send('first', 'One.\nTwo.\n', 'Notes');
  const { headers, quote } = replyTo(await making.keepReceipt('first'));
  await making.send('reply', `In reply to a receipt.\n\n${quote}`, headers.Subject, headers);
  await making.take(
    'from-bob',
    encrypted(await making.typed('from-bob', 'From Bob.\n', { Subject: 'Notes' }, bob), site),
  );
  await making.send('undone', 'Undone.\n', 'Notes');
  await act('undo', 'undo', 'Notes');
  await making.send('cancelled', 'Cancelled.\n', 'Notes');
  await making.send('cancel', '', 'Notes', { Control: 'cancel <cancelled@example.org>' });
  await act('replace', 'replace\nUpdate-Base: 7', 'Notes', 'One.\nAll else is new.\n');
  await act('revert', 'revert 3', 'Notes');
  making.write(
    'spool/pages/Notes.md',
    making.folder.read('spool/pages/Notes.md').replace('Two.', 'Two, by hand.'),
  );
  await making.send('standing', 'It stands. See [[Garden]].\n', 'Notes');
  await making.send('last', 'The last words.\n', 'Notes');
  await making.keepReceipt('last');
  await making.send('show', 'Update-Action: show\n', 'Notes', { expected: 'answered' });

  await making.send(
    'draft',
    multipart('mixed', [plain('A plan.\nIts end.\n'), file('plan.png', 'image/png', png)]),
    'Draft',
  );
  await act('rename', 'rename Team/Plan', 'Draft');
  await making.send('reworded', 'Update-Action: replace\n\nA plan.\nIts new end.\n', 'Team/Plan', {
    by: bob,
  });
  await making.send('doomed', 'Deleted later.\n', 'Gone');
  await act('delete', 'delete', 'Gone');

  await making.send('home', 'Welcome.\n', 'Start');
  await making.send('spam', 'Spam.\n', 'Start', { by: bob });
  await making.command('page', 'revert', 'Start', '1');
  await making.command('page', 'rename', 'Start', 'Home');
  await making.send('scrap', 'A scrap.\n', 'Scrap');
  await making.command('page', 'delete', 'Scrap');

  await act('store-first', 'store', 'Inbox', 'Stored first.\n');
  await act('store-second', 'store', 'Inbox', 'Stored second.\n');
  await making.keepReceipt('stored');
}

/** Leaves two refused mails, and a hint and a receipt that have failed once. */
async function refuseAndQueue(making, { carol }) {
  await making.send('unknown-signer', 'From Carol.\n', 'Notes', { by: carol, expected: 'unknown-signer' });
  making.write('config/sendmail', '#!/bin/sh\ncat > /dev/null\nexit 75\n');
  const head = { From: 'bob@example.org', To: 'wiki@example.org', Subject: 'Notes' };
  await making.take('unsigned', inline('Not signed.\n', head), 'unsigned');
  await making.send('queued', 'Its receipt waits.\n', 'Queue');
  making.write('config/sendmail', workingSendmail);
}

/** It is plain mail, since it is read by whichever release finds it. */
async function leavePending(making) {
  const batch = {
    'pending-insert': ['Was pending.\n', 'Home'],
    'pending-rename': ['Update-Action: rename Team/Garden\n', 'Garden'],
    'pending-delete': ['Update-Action: delete\n', 'Queue'],
  };
  for (const [name, [text, Subject]] of Object.entries(batch))
    making.arrive(name, await making.typed(name, text, { Subject }));
}

/** An archive keeps the times of its files, and they must not be the time at which the sample was made. */
async function backUp(making) {
  const now = Date.now() / 1000;
  for (const name of fs.readdirSync(making.site.root, { recursive: true, encoding: 'utf8' }))
    if (fs.statSync(making.folder.path(name)).mtimeMs > Date.now())
      fs.utimesSync(making.folder.path(name), now, now);
  const archive = path.join(temporaryFolder(), 'wiki.tgz');
  await making.command('backup', archive);
  return fs.readFileSync(archive, 'base64');
}

export async function makeSample(release) {
  mock.timers.enable({ apis: ['Date'], now: start });
  const [alice, bob, carol] = await Promise.all(['alice', 'bob', 'carol'].map(testKey));
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const people = { bob, carol, site: { publicKey: await site.publicKey() } };
  for (const { name: user, publicKey } of [alice, bob]) await site.importKey(publicKey, { user });
  await site.allow('alice', 'Update:*', 'Replace:*', 'Read:*', 'Store:*', 'Fetch:Inbox');
  await site.allow('bob', 'Update:*', 'Replace:Team/*');

  const making = new MakingWiki(release, site, alice);
  making.write('config/site.yaml', making.folder.read('config/site.yaml') + settings);
  making.write('config/sendmail', workingSendmail, 0o755);
  await writeForms(making);
  await writeUnderOtherSettings(making);
  await writeActions(making, people);
  await refuseAndQueue(making, people);
  const dealtWith = { ...making.mail };
  await leavePending(making);
  const backup = await backUp(making);
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  return {
    testKeys: Object.fromEntries([alice, bob, carol].map((person) => [person.name, person.secretKey])),
    siteKey: people.site.publicKey,
    root: site.root,
    mail: dealtWith,
    receipts: making.receipts,
    backup,
    states,
  };
}
