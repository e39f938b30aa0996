import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { audit } from '#dist/history/audit/audit.js';
import { baseOfText } from '#dist/history/base.js';
import { Site } from '#dist/site/site.js';
import { filesBelow, sha256, temporaryFile } from '#support/files.js';
import { ago, alice, collection, crlf, minute, multipart, part, signed, update } from '#support/mail.js';
import { withAttachment } from '#support/mirror.js';
import { blamed, mailFor, makeLivelySite } from '#support/page-life.js';
import { moinspoolPath } from '#support/programs.js';
import { allRights } from '#support/site.js';
import { assertAudits, assertRedacts, redacting, tracesOf } from '#support/traces.js';
import { makeWebWiki, png } from '#support/web.js';
import { mail, makeWiki } from '#support/wiki.js';

const secret = 'Tr0ub4dor_x7Q';
const line = `The password is ${secret}.`;
const masked = 'The password is [removed].';
const change = (text, base) => mailFor(text, { 'Update-Action': 'change', 'Update-Base': String(base) });
const phrase = (old, fresh) => mailFor('', { 'Update-Old': old, 'Update-New': fresh });
const everything = (site) =>
  filesBelow(site.root)
    .map((file) => site.read(file))
    .join('\n');

async function siteWith(...steps) {
  const site = await makeLivelySite(...steps);
  site.write('config/actions.yaml', `alice: ${allRights} Read:*\nbob: ${allRights}\n`);
  return site;
}

describe('redact', () => {
  it('only lists without --yes, and never prints the text', async () => {
    const site = await siteWith('one', line, 'three');
    const before = site.effects();
    const listing = await site.prints(['redact'], { input: `${secret}\n` });
    assert.match(listing, /spool\/pages\/Notes.txt: in the page\n {2}Notes, revision 2: in the kept text/);
    assert.match(listing, /Notes, revision 2: the signed original[^]*backups[^]*--yes/);
    assert.ok(!listing.includes(secret));
    assert.match(await site.prints(['redact', '--yes'], { input: 'not-on-the-wiki' }), /stands nowhere/);
    assert.deepEqual(site.effects(), before);
  });

  it('takes the text as editors save it, and never as an argument', async () => {
    const site = await siteWith(line);
    const clean = await redacting(site, secret);
    for (const input of [
      `\uFEFF${secret}\r\n`,
      `${secret} \n\n`,
      Buffer.from(`\uFEFF${secret}\r\n`, 'utf16le'),
    ])
      assert.deepEqual(await redacting(site, input), clean);
    const { status, stderr } = await site.call(['redact', secret]);
    assert.deepEqual([status, stderr.includes(secret)], [64, false]);
  });

  it('refuses a text that is short or common', async () => {
    const site = await siteWith(...['A', 'B', 'C', 'D', 'E'].map((page) => `${page}: Meeting notes`));
    for (const [input, cause] of [
      ['', /too short/],
      ['notes', /too short/],
      ['removed', /part of the mark/],
      ['Meeting', /too common/],
    ]) {
      const { status, stderr } = await site.call(['redact', '--yes'], { input });
      assert.equal(status, 65);
      assert.match(stderr, cause);
    }
    assert.equal(site.page('A'), 'Meeting notes\n');
  });

  it('refuses a word that most mail has, however few the pages are', async () => {
    for (const [step, cause] of [
      ['one', /5 of 5 proofs/],
      ['Inbox: store: one', /5 of 5 stored mails/],
    ]) {
      const site = await siteWith(...Array(5).fill(step));
      assert.match((await site.call(['redact', '--yes'], { input: 'example.org' })).stderr, cause);
    }
  });

  it('does not take a password for a word because most mail quotes it', async () => {
    const site = await siteWith(line);
    site.write('config/site.yaml', `${site.read('config/site.yaml')}\ntrim_mail: true\n`);
    const quoting = `Thanks.\n\nOn Monday, Alice wrote:\n> ${line}\n`;
    for (let count = 0; count < 5; count++)
      await site.applies(mailFor(quoting, { Subject: 'Re: Notes', 'In-Reply-To': '<a@example.org>' }));
    assert.equal(site.page().split(secret).length, 2);
    assert.equal((await assertRedacts(site, secret)).length, 6);
  });

  it('spares what only shares a line with a text of several', async () => {
    const shared = 'https://intranet.example.org/login\nb3BlbnNzaC1rZXktdjEAAAAABG5vbmUAAAAEbm9uZQ\n';
    const site = await siteWith(shared + secret, `Other: ${shared}`);
    await redacting(site, shared + secret, '--yes');
    assert.deepEqual([site.page('Other'), tracesOf(site, secret)], [shared, []]);
  });

  it('finds the text in the name of a file, and a file by the name that it was sent under', async () => {
    const site = await siteWith();
    for (const name of ['Tr0ub&4dor!.txt', 'Tr0ub 4dor manual.txt', 'my scan.txt'])
      await site.applies(signed(withAttachment('See', name, name.length.toString())));
    await redacting(site, 'Tr0ub&4dor!', '--yes');
    await site.prints(['redact', '--yes', '--attachment', 'Notes', 'my scan.txt']);
    assert.match(filesBelow(site.path('spool/attachments')).join(), /^Notes\/\w+-Tr0ub_4dor_manual.txt$/);
    assert.doesNotMatch(everything(site), /4dor[_!]\.txt/);
    await assertAudits(site);
  });

  it('removes a file whose name kept only the end of the text, and no other of that name', async () => {
    for (const text of ['Tr0ub/4dor', 'Tr0ub\\4dor']) {
      const site = await siteWith();
      await site.applies(signed(withAttachment('See', `${text.replace('\\', '\\\\')}.txt`, 'one')));
      await site.applies(signed(withAttachment('See', '4dor.pdf', 'two')));
      assert.match(site.page(), /-4dor\.txt/);
      await redacting(site, text, '--yes');
      assert.match(filesBelow(site.path('spool/attachments')).join(), /^Notes\/\w+-4dor\.pdf$/);
      assert.doesNotMatch(everything(site), /4dor\.txt/);
      await assertAudits(site);
    }
  });

  it('keeps all other lines with their signers, and shows which proof went', async () => {
    const site = await siteWith('one', `bob: ${line}\nsecond`, 'three', 'Other: four');
    assert.deepEqual(await assertRedacts(site, secret), ['Notes 2']);
    assert.deepEqual(await blamed(site), ['1 alice one', `2 bob ${masked}`, '2 bob second', '3 alice three']);
    assert.match(await site.prints(['blame', 'Notes']), /bob +\(proof removed\) +\| second/);
    assert.equal((await site.prints(['log', 'Notes'])).match(/proof removed/g).length, 1);
    assert.match((await site.call(['log', 'Notes', '--proof', '2'])).stderr, /removed by a redaction/);
    assert.equal((await site.call(['audit', '--strict'])).status, 65);
    assert.equal((await site.call(['audit', '--strict', 'Other'])).status, 0);
  });

  it('follows the text through replaces, reverts, undos and renames, whose own proofs stay', async () => {
    const steps = [line, `replace: ${line}\nmore`, 'replace: clean', 'revert 2', 'bob: last', 'bob: undo'];
    const site = await siteWith(...steps, 'rename Moved', 'Moved: delete', 'Moved: undo');
    assert.deepEqual(await assertRedacts(site, secret), ['Notes 1', 'Notes 2']);
    await site.does('Moved: again', 'Moved: undo', 'Moved: revert 1');
    assert.equal(site.page('Moved'), `${masked}\nmore\n`);
    await assertAudits(site);
  });

  it('lets the redacted mail be a duplicate, and be superseded or undone', async () => {
    const site = await siteWith('one');
    const content = update(line, { 'Message-ID': '<pasted@example.org>' });
    const date = new Date(Math.floor(Date.now() / 1000) * 1000);
    const pasted = await signed(content, alice, { date });
    await site.applies(pasted);
    const hashes = [sha256(`${line}\n`), sha256(site.page())];
    assert.ok(hashes.every((hash) => everything(site).includes(hash)));
    await assertRedacts(site, secret);
    assert.ok(hashes.every((hash) => !everything(site).includes(hash)));
    await site.ignoresAsDuplicate(pasted);
    // Another mail of that key and second is none, however much alike their replay IDs are.
    const idOf = (one) => sha256(`${alice.fingerprint} ${date / 1000} ${sha256(crlf(one))}`).slice(0, 3);
    const other = (number) => update(`text ${number}`, { 'Update-Page': 'Other' });
    let number = 0;
    while (idOf(other(number)) !== idOf(content)) number++;
    await site.applies(signed(other(number), alice, { date }));
    const copy = site.clone();
    await site.applies(mailFor('better', { Supersedes: '<pasted@example.org>' }));
    await copy.applies(mailFor('undo'));
    assert.deepEqual([site.page(), copy.page()], ['one\n\nbetter\n', 'one\n']);
    for (const one of [site, copy]) await assertAudits(one);
  });

  it('leaves nothing that tells the length', async () => {
    const sizes = [];
    for (const text of [secret, secret.repeat(3)]) {
      const site = await siteWith(`key: ${text}`);
      await assertRedacts(site, text);
      sizes.push(
        filesBelow(site.path('spool/history/originals')).map((day) =>
          site.read('spool/history/originals', day),
        ),
      );
    }
    assert.deepEqual(sizes, [['key: [removed]\n'], ['key: [removed]\n']]);
  });

  it('keeps the proof of a later change that holds nothing of it, and of its undo', async () => {
    const site = await siteWith(`top\n${line}\nmiddle\nend`);
    await site.applies(phrase('middle', 'centre'));
    await site.applies(change('top\ncentre\nend', 2));
    await site.does('undo');
    assert.deepEqual(await assertRedacts(site, secret), ['Notes 1']);
    assert.equal(site.page(), `top\n${masked}\ncentre\nend\n`);
  });

  it('drops the proof of a change that named a part of it, or a hash of the page', async () => {
    const site = await siteWith(line, `Other: ${line}`);
    await site.applies(phrase('4dor', ''));
    const base = baseOfText(sha256(site.page('Other')));
    await site.applies(change('Other: gone', base));
    assert.deepEqual(await assertRedacts(site, secret), ['Notes 1', 'Notes 2', 'Other 1', 'Other 2']);
    assert.ok(!everything(site).includes(String(base)));
  });

  it('finds a text that two revisions put together', async () => {
    const site = await siteWith(
      'pin: Tr0ub4dor_old',
      'Other: user: carol\nnext',
      'Other: code: 9x7y',
      'Third: user: carol',
    );
    await site.applies(phrase('old', 'x7Q'));
    assert.deepEqual(await assertRedacts(site, secret), ['Notes 2']);
    await site.applies(mailFor('Other: ', { 'Update-Old': 'next', 'Update-New': '' }));
    await site.does('Other: rename Moved');
    await assertRedacts(site, 'user: carol\ncode: 9x7y');
    assert.deepEqual(
      [site.page('Moved').match(/.+/g), site.page('Third')],
      [['[removed]', '[removed]'], 'user: carol\n'],
    );
  });

  it('removes each line of a private key, also where only one is quoted', async () => {
    const lines = [1, 2, 3].map(() => randomBytes(48).toString('base64'));
    const key = `-----BEGIN PRIVATE KEY-----\n${lines.join('\n')}\nAb==\n-----END PRIVATE KEY-----`;
    const site = await siteWith(key, `Other: > ${lines[1]}\nOh dear.`);
    await redacting(site, crlf(key), '--yes');
    for (const one of lines) assert.deepEqual(tracesOf(site, one), []);
    assert.equal(site.page('Other'), '> [removed]\nOh dear.\n');
    assert.equal(site.page().match(/\[removed\]/g).length, 4);
    await assertAudits(site);
  });

  it('lets no mail that was made before bring the text back', async () => {
    const site = await siteWith();
    const first = await mailFor(`${line}\n\nend`, {}, { date: ago(3 * minute) });
    await site.applies(first, { arrival: ago(3 * minute) });
    const old = baseOfText(sha256(site.page()));
    const waiting = await mailFor(`replace: ${line}`, {}, { date: ago(2 * minute) });
    await site.clone().applies(waiting);
    await assertRedacts(site, secret);
    await site.refuses(waiting, 'stale');
    for (const base of [1, old]) {
      await site.refuses(change(`${line}\n\nEnd`, base), 'stale');
      await site.refuses(mailFor(`replace: ${line}`, { 'Update-Base': String(base) }), 'stale');
    }
    await site.applies(change(`${masked}\n\nEnd`, baseOfText(sha256(site.page()))));
    await assertAudits(site);
  });

  it('reaches edits by hand, recorded or not, and their copies', async () => {
    const site = await siteWith('one');
    site.write('spool/pages/Notes.txt', `one\r\n${line}\r\n`);
    await site.does('two');
    site.write('spool/pages/Loose.txt', Buffer.from(`\uFEFF${line}\n`, 'utf16le'));
    site.write('spool/pages/Notes.txt.by-hand-abcdef', line);
    site.write('spool/pages/.moinspool-1-left', line);
    await redacting(site, secret, '--yes');
    assert.deepEqual(tracesOf(site, secret), []);
    assert.equal(fs.readFileSync(site.path('spool/pages/Loose.txt'), 'utf16le'), `\uFEFF${masked}\n`);
    assert.equal(site.read(`spool/pages/Notes.txt.by-hand-${sha256(masked).slice(0, 6)}`), masked);
    fs.rmSync(site.path('spool/pages/Loose.txt'));
    assert.deepEqual(await assertAudits(site), []);
  });

  it('takes the proof from every part of a collection, and masks sections and Message-IDs', async () => {
    const site = await siteWith();
    site.write('config/site.yaml', 'page_extension: .md\n');
    await site.does('# Top');
    await site.applies(signed(collection([update('a', { 'Update-Page': 'A' }), update(`# ${secret}`)])));
    await site.applies(
      mailFor('below', { 'Update-Section': secret, 'Message-ID': `<${secret}@example.org>` }),
    );
    await site.applies(mailFor('lower', { 'Update-Section': secret.toLowerCase() }));
    assert.deepEqual(await assertRedacts(site, secret), ['A 1', 'Notes 2', 'Notes 3', 'Notes 4']);
    assert.deepEqual(tracesOf(site, secret.toLowerCase()), []);
  });

  it('says what it cannot change, without printing the text', async () => {
    const site = await siteWith(`${secret}: text`);
    const { status, stdout } = await site.call(['redact', '--yes'], { input: secret });
    assert.deepEqual([status, stdout.includes(secret)], [65, false]);
    assert.match(stdout, /It stays:\n {2}\[removed\]: in the name of the page/);
  });

  it('is recorded in the log, which still extends an earlier checkpoint', async () => {
    const site = await siteWith('one', line, 'revert 2', 'Other: two');
    const earlier = temporaryFile(await site.prints(['checkpoint']));
    await assertRedacts(site, secret);
    await assertRedacts(site, 'password');
    await site.does('three');
    await site.prints(['audit', '--against', earlier]);
    assert.equal(site.read('spool/history/log.jsonl').match(/"redaction":\{"time"/g).length, 2);
  });

  it('makes an audit that runs meanwhile begin again', async () => {
    const site = await siteWith(`A: ${line}`, 'B: one', 'B: two');
    let isDue = true;
    const redactOnce = () => {
      if (isDue)
        execFileSync(process.execPath, [moinspoolPath, '--site', site.root, 'redact', '--yes'], {
          input: secret,
        });
      isDue = false;
    };
    const { ok, findings } = await audit(new Site(site.root), [], redactOnce);
    assert.deepEqual([ok, findings[0].kind], [true, 'proof']);
  });

  it('refuses a damaged history, with a remedy that needs no backup', async () => {
    const site = await siteWith('Broken: one', 'Broken: two', line);
    const file = 'spool/history/pages/Broken.jsonl';
    site.write(file, site.read(file).replace('alice', 'carol'));
    const { status, stderr } = await site.call(['redact', '--yes'], { input: secret });
    assert.equal(status, 65);
    assert.match(stderr, /Broken is damaged.*delete that page's file in spool\/history\/pages/);
    fs.rmSync(site.path(file));
    await redacting(site, secret, '--yes');
    assert.deepEqual(tracesOf(site, secret), []);
    await site.does('Broken: three');
    assert.equal(site.page('Broken'), 'one\n\ntwo\n\nthree\n');
  });

  it('names what an attempt by hand has left behind', async () => {
    const site = await siteWith(line, 'Other: two');
    const [day] = fs.readdirSync(site.path('spool/history/originals'));
    const file = `spool/history/originals/${day}`;
    fs.copyFileSync(site.path(file), site.path(`${file}.bak`));
    for (const name of ['history/pages/Notes.jsonl', 'pages/Notes.txt']) fs.rmSync(site.path('spool', name));
    const { left, unsearched } = await redacting(site, secret);
    assert.deepEqual(
      [left, unsearched[0]],
      [[{ kind: 'other', file: `${file}.bak` }], { kind: 'damaged', file }],
    );
  });

  it('removes an attachment under each name of its page, with its hash', async () => {
    const site = await siteWith('one');
    const file = part(png.toString('base64'), {
      'Content-Type': 'image/png',
      'Content-Transfer-Encoding': 'base64',
    });
    const withFile = (headers) => signed(multipart('mixed', [part('See this.'), file], headers));
    await site.applies(withFile({ 'Update-Page': 'Notes' }));
    await site.applies(withFile({ 'Update-Page': 'Inbox', 'Update-Action': 'store' }));
    await site.does('rename Moved');
    const [name] = fs.readdirSync(site.path('spool/attachments/Moved'));
    assert.equal((await site.call(['redact', '--attachment', 'Moved', '../../state/format'])).status, 65);
    await site.prints(['redact', '--yes', '--attachment', 'Moved', name]);
    assert.deepEqual([filesBelow(site.path('spool/attachments')), site.store()], [[], []]);
    for (const trace of [name.slice(0, 16), png.toString('base64')])
      assert.deepEqual(tracesOf(site, trace), []);
    assert.match(site.page('Moved'), /See this.\n\nAttachment: \[removed\]-attachment.png/);
    assert.deepEqual(await assertAudits(site), ['Notes 2']);
  });

  it('is forgotten by a running web view, which shows that the proof went', async () => {
    const site = await makeWebWiki();
    await site.writes(['Notes', line], ['Other', 'one'], ['Other', 'two']);
    const views = [
      '/Notes',
      '/Notes?rev=1',
      '/Notes?action=diff&to=1',
      '/?action=search&q=password',
      '/?action=recent',
    ];
    for (const view of views) assert.match((await site.get(view)).text, /Tr0ub4dor/, view);
    await assertRedacts(site, secret);
    for (const view of views) {
      const { status, text } = await site.get(view);
      assert.deepEqual([status, text.includes('Tr0ub4dor')], [200, false], view);
    }
    for (const action of ['history', 'signers', 'blame', 'diff&to=1'])
      assert.match((await site.get(`/Notes?action=${action}`)).text, /proof removed/, action);
    assert.equal((await site.get('/Notes?action=proof&rev=1')).status, 404);
  });

  it('is named in the receipt of an undo', async () => {
    const site = await makeWiki({ receipts: true });
    await site.applies(mail(line, { Subject: 'Notes' }));
    await site.applies(mail('Update-Action: undo\n', { Subject: 'Notes' }));
    assert.match((await site.lastAnswer()).text, /history keeps the text[^]*ask the wiki's administrator/);
  });
});
