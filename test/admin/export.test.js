import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { aliceKey } from '#support/client.js';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { withFileCalls } from '#support/disk-trace.js';
import { contentsOf, exportOf, searchExport } from '#support/exports.js';
import { copyFolder, filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, bob, collection, part, signed, update } from '#support/mail.js';
import { request, startServer } from '#support/server.js';
import { crawlHistories } from '#support/visitors.js';
import { makeWebWiki } from '#support/web.js';
import { mail, replyTo } from '#support/wiki.js';

async function wiki(web = "{public: ['Pub/*'], proofs: true}", settings = {}) {
  const site = await makeWebWiki(web, { default_page: 'Boss/Inbox', ...settings });
  await site.writes(
    ['Pub/A', 'Open words.'],
    ['Pub/A', 'More words.'],
    ['Team/Plan', 'Team words.'],
    ['Boss/Pay', 'Boss words.'],
  );
  return site;
}

const namesIn = async (copy) => (await copy.json('pages')).map(({ page }) => page);
const statusOf = async (copy, ...args) => (await copy.call('audit', ...args)).status;

test('after a few random histories, no export holds what its reader may not see, and each passes its audit', () =>
  crawlHistories(2, searchExport));

test('an export holds what its reader may read, proves it, and has nothing else', async () => {
  const site = await wiki();
  const earlier = temporaryFile(await site.prints(['checkpoint']));
  await site.applies(signed(update('Stored words.', { 'Update-Page': 'Pub/A', 'Update-Action': 'store' })));
  const [open, team] = [await exportOf(site), await exportOf(site, 'bob')];
  assert.deepEqual([await namesIn(open), await namesIn(team)], [['Pub/A'], ['Pub/A', 'Team/Plan']]);
  assert.doesNotMatch(open.contents(), /Team|Boss|Stored|PRIVATE KEY|bob|Update:/);
  assert.doesNotMatch(team.contents(), /Boss|Stored|PRIVATE KEY|Update:/);
  for (const copy of [open, team]) {
    const audit = await copy.call(
      'audit',
      '--strict',
      '--key',
      temporaryFile(site.publicKey),
      '--against',
      earlier,
    );
    assert.equal(audit.status, 0, audit.stdout + audit.stderr);
    for (const args of [
      ['show', 'Pub/A', '--revision', '1'],
      ['blame', 'Pub/A'],
      ['diff', 'Pub/A'],
      ['log', 'Pub/A', '--proof', '2'],
    ])
      assert.equal((await copy.call(...args)).stdout, await site.prints(args));
    assert.match(
      (await copy.call('checkpoint')).stdout,
      new RegExp(`\n${copy.report.checkpoint.origin}\r?\n4\r?\n`),
    );
  }
  assert.equal(await statusOf(open, '--key', temporaryFile(bob.publicKey)), 65);
  const modes = (copy) =>
    new Set(
      filesBelow(`${copy.root}/spool/history`).map(
        (file) => fs.statSync(`${copy.root}/spool/history/${file}`).mode & 0o077,
      ),
    );
  assert.deepEqual([...modes(team)], [0]);
});

test('web.proofs and web.history bind the public export, and not that of a user with Read', async () => {
  const site = await wiki("{public: ['Pub/*']}");
  const open = await exportOf(site);
  assert.deepEqual(open.report.withheld, [{ page: 'Pub/A', from: 1, to: 2, lacks: 'proof' }]);
  assert.match(open.report.notes[0], /2 revisions.*set web\.proofs/);
  assert.doesNotMatch(open.contents(), /Update-Page|moinspool\.invalid|alice@/);
  assert.deepEqual(
    [(await open.json('audit')).withheld, await statusOf(open), await statusOf(open, '--strict')],
    [2, 0, 65],
  );
  assert.match((await open.call('audit', '--strict')).stdout, /--for a user with Read.*web\.proofs/);

  await site.writes(['Pub/A', 'New words.', { 'Update-Action': 'replace' }]);
  site.write('config/site.yaml', site.read('config/site.yaml').replace("['Pub/*']", '$&, history: false'));
  await open.update();
  assert.doesNotMatch(open.contents(), /Open words|More words|alice/);
  assert.deepEqual([(await open.call('show', 'Pub/A')).stdout, await statusOf(open)], ['New words.\n', 0]);
  assert.equal(await statusOf(await exportOf(site, 'alice'), '--strict'), 0);
});

test('without proofs, the public gets no address of a signer', async () => {
  const site = await makeVouchingWiki({ web: '{public: [Open]}' });
  await site.applies(vouched('By address.', { Subject: 'Open' }));
  const open = await exportOf(site);
  assert.doesNotMatch(open.contents(), /carol@/);
  assert.deepEqual([(await open.json('log', 'Open'))[0].user, await statusOf(open)], ['carol', 0]);
});

test('the proof of a collection is withheld, with its other parts', async () => {
  const site = await wiki();
  const parts = [
    part('First part.', { 'Update-Page': 'Team/Plan' }),
    part('Other part.', { 'Update-Page': 'Boss/Pay' }),
  ];
  await site.applies(signed(collection(parts)));
  const team = await exportOf(site, 'bob');
  assert.deepEqual(team.report.withheld, [{ page: 'Team/Plan', from: 2, to: 2, lacks: 'proof' }]);
  assert.doesNotMatch(team.contents(), /Other part|Boss/);
});

test('the proof of a reply, which may quote any page, is only for a user who reads them all', async () => {
  const site = await wiki(undefined, { receipts: true, mail_responses: true });
  await site.applies(mail('More pay.', { Subject: 'Boss/Pay' }));
  const { headers, quote } = replyTo(await site.lastAnswer());
  await site.applies(mail(`Reply words.\n\n${quote}`, { ...headers, Subject: 'Team/Plan' }));
  const team = await exportOf(site, 'bob');
  assert.doesNotMatch(team.contents(), /Boss/);
  assert.deepEqual(team.report.withheld, [{ page: 'Team/Plan', from: 2, to: 2, lacks: 'proof' }]);
  assert.deepEqual((await exportOf(site, 'alice')).report.withheld, []);
});

test('the audit counts the entries of a checkpoint that it cannot check, as one of a dropped page', async () => {
  const site = await wiki();
  const earlier = temporaryFile(await site.prints(['checkpoint']));
  const copy = await exportOf(site, 'alice');
  const against = async () => (await copy.call('audit', '--against', earlier)).stdout;
  assert.match(await against(), /entries=4 unchecked=0\nThe audit passed/);
  for (const file of ['pages/Team/Plan.md', 'history/pages/Team%2FPlan.jsonl'])
    fs.rmSync(site.path('spool', file));
  await copy.update();
  assert.match(await against(), /entries=4 unchecked=1\n.*dropped or changed/);
});

test('a change of any file, or the loss of one, fails the audit, also where proofs are withheld', async () => {
  for (const copy of [await exportOf(await wiki()), await exportOf(await wiki("{public: ['Pub/*']}"))]) {
    for (const name of filesBelow(`${copy.root}/spool`).filter((file) => !file.startsWith('state'))) {
      const [file, data] = [`${copy.root}/spool/${name}`, fs.readFileSync(`${copy.root}/spool/${name}`)];
      const changed = Buffer.from(data);
      changed[name.endsWith('.asc') ? 60 : data.length >> 1] ^= 1;
      fs.writeFileSync(file, changed);
      assert.equal(await statusOf(copy), 65, `${name} was changed`);
      fs.rmSync(file);
      assert.equal(await statusOf(copy), 65, `${name} was removed`);
      fs.writeFileSync(file, data);
    }
    assert.equal(await statusOf(copy), 0);
  }
});

test('a key that was revoked since shows in the audit of the export', async () => {
  const site = await wiki();
  await site.prints(['key', 'import', temporaryFile(alice.revocationCertificate)]);
  const { findings } = await (await exportOf(site)).json('audit');
  assert.deepEqual(
    findings.map(({ kind }) => kind),
    ['revoked', 'revoked'],
  );
});

test('exporting again removes what was taken back or has become private', async () => {
  const site = await wiki();
  const open = await exportOf(site);
  await site.writes(['Pub/A', '', { 'Update-Action': 'undo' }]);
  assert.doesNotMatch((await open.update()).contents(), /More words/);
  assert.equal((await open.call('show', 'Pub/A', '--revision', '2')).stdout, 'Open words.\n\n[withheld]\n');
  await site.prints(['page', 'rename', 'Pub/A', 'Team/A']);
  assert.doesNotMatch((await open.update()).contents(), /words|Pub|Team/);
  assert.match(open.report.notes[0], /No page is public/);
});

test('exporting again removes what was redacted, and the audit tells of that', async () => {
  const site = await wiki();
  await site.writes(['Pub/A', 'It is Tr0ub4dor-3.'], ['Pub/A', 'Last words.']);
  const copies = [await exportOf(site), await exportOf(site, 'alice')];
  await site.prints(['redact', '--yes'], { input: 'Tr0ub4dor-3' });
  for (const copy of copies) {
    assert.match(copy.contents(), /Tr0ub4dor/);
    assert.equal((await copy.call('redact', '--yes')).status, 78);
    assert.doesNotMatch((await copy.update()).contents(), /Tr0ub4dor/);
    const { status, stdout } = await copy.call('audit');
    assert.deepEqual([status, /revision 3: [^]*A redaction on/.test(stdout)], [0, true], stdout);
  }
});

test('a folder that is no export of this site for this reader is left alone, and no link is followed', async () => {
  const [site, other, foreign] = [await wiki(), await wiki(), temporaryFolder()];
  fs.writeFileSync(`${foreign}/file`, 'mine');
  other.write(
    'spool/history/log.jsonl',
    other.read('spool/history/log.jsonl').replaceAll(/moinspool\/\w+/g, `moinspool/${'0'.repeat(32)}`),
  );
  const [open, link, fresh] = [await exportOf(site), `${temporaryFolder()}/link`, `${temporaryFolder()}/new`];
  fs.symlinkSync(site.path('spool'), link);
  for (const [args, cause] of [
    [[foreign], /is no export/],
    [[other.root], /is no export/],
    [[`${foreign}/file`], /is no folder/],
    [[`${link}/copy`], /inside the site/],
    [[(await exportOf(other)).root], /another site/],
    [[open.root, '--for', 'bob'], /for the public, not for bob/],
    [[fresh, '--for', 'nobody'], /no user "nobody"/],
  ]) {
    const { status, stderr } = await site.call(['export', ...args]);
    assert.deepEqual([status, cause.test(stderr)], [65, true], stderr);
  }
  for (const name of ['spool/pages', 'config', '.moinspool-exporting']) {
    fs.rmSync(`${open.root}/${name}`, { recursive: true, force: true });
    fs.symlinkSync(foreign, `${open.root}/${name}`);
  }
  await open.update();
  assert.deepEqual([filesBelow(foreign), await statusOf(open)], [['file'], 0]);
  site.write('config/site.yaml', 'page_extension: .md\n');
  assert.match(
    await site.prints(['export', fresh]),
    /No page is public, since the site has no web setting[^]*pages=0/,
  );
  assert.equal((await call(['--site', fresh, 'audit'])).status, 0);
});

test('wherever an export is cut short, the folder is the old one, the new one or unfinished, and can be done again', async () => {
  const site = await wiki();
  const [open, states] = [await exportOf(site), []];
  await site.writes(['Pub/A', '', { 'Update-Action': 'undo' }]);
  let isCopying = false;
  const keepState = (name, _, proceed) => {
    const result = proceed();
    if (isCopying || !['renameSync', 'rmdirSync'].includes(name)) return result;
    isCopying = true;
    copyFolder(open.root, states[states.push(temporaryFolder()) - 1]);
    isCopying = false;
    return result;
  };
  await withFileCalls(keepState, () => site.prints(['export', open.root]));
  const seen = new Set();
  for (const root of states) {
    const { status, stderr } = await call(['--site', root, 'audit']);
    seen.add(status);
    if (status !== 0) assert.match(stderr, /has not finished/);
    else assert.doesNotMatch(contentsOf(root), /More words/);
    assert.equal(await statusOf(await exportOf(site, undefined, root)), 0);
  }
  assert.deepEqual([...seen], [78, 0]);
});

test('an export takes no mail and no change', async () => {
  const open = await exportOf(await wiki());
  const [before, input] = [open.contents(), await signed(update('Mail.'))];
  for (const [expected, ...args] of [
    [75, 'deliver'],
    [65, 'post', open.root],
    [65, 'fetch', open.root, 'STAT', '--page', 'Pub/A', '--sign', aliceKey],
    ...[
      'run',
      'watch',
      'init',
      'check',
      'page delete Pub/A',
      'allow bob Read:*',
      'user remove bob',
      'web link bob',
      'key generate X --site-key',
      `export ${open.root}2`,
    ].map((line) => [78, ...line.split(' ')]),
  ]) {
    const { status, stderr } = await call(['--site', open.root, ...args], { input });
    assert.deepEqual(
      [status, /is an export: .* Do this on the site/.test(stderr)],
      [expected, true],
      `${args.join(' ')}: ${stderr}`,
    );
  }
  assert.equal(open.contents(), before);
});

test("serve shows a user's export without signing in, to this machine only, and takes no upload", async (t) => {
  const site = await wiki();
  await site.writes(['Team/Plan', '', { 'Update-Action': 'undo' }]);
  const team = await exportOf(site, 'bob');
  const { url } = await startServer(t, team);
  const get = (path, headers) => request(url, path, '', { method: 'GET', headers });
  assert.match((await get('/Team/Plan?rev=1')).text, /Team words/);
  assert.match((await get('/?action=login')).text, /This is a copy of what/);
  assert.equal((await get('/Pub/A', { host: 'rebound.example' })).code, 403);
  assert.match((await request(url, '/Pub/A', signed(update('Mail.')))).detail, /takes no mail/);
  const { status, stderr } = await team.call('serve', '--listen', 'wiki.invalid:0');
  assert.deepEqual([status, /only on this machine/.test(stderr)], [64, true]);
});
