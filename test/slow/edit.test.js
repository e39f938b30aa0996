// `moinspool edit` where something goes wrong, and where the page has no revision to start from.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { asPageText } from '#dist/cli/editing/kept-edit.js';
import { askLocally } from '#dist/service/ask-locally.js';
import { Site } from '#dist/site/site.js';
import { call } from '#support/call.js';
import { aliceKey } from '#support/client.js';
import { editableSite, editing, editWith, resumption, scriptedEditor } from '#support/editor.js';
import { temporaryFile } from '#support/files.js';
import { ago, ciphertext, minute, replacement, signed, update } from '#support/mail.js';
import { launchMoinspool, until } from '#support/programs.js';
import { moinspoolAside, startPeer, startServer } from '#support/server.js';

async function siteWith(text, options) {
  const site = await editableSite(options);
  await site.applies(signed(update(text)));
  return site;
}

const revisionsOf = async (site) => JSON.parse(await site.prints(['log', 'Notes', '--json'])).length;
const withKeyOf = (site) => ['--site-key', temporaryFile(site.publicKey)];

/** The site over HTTP. `intercept(number, response, pass)` may take a request over, by giving true. */
function standIn(t, site, intercept) {
  let count = 0;
  return startPeer(t, async (_, body, response) => {
    const pass = () => askLocally(new Site(site.root), body);
    if (await intercept(++count, response, pass)) return;
    const { code, response: answer, ...said } = await pass();
    response.writeHead(code, {
      'content-type': answer ? 'text/x-moinmessage-fetch-response' : 'application/json',
    });
    response.end(answer ?? JSON.stringify(said));
  });
}

test('a page is edited through serve, encrypted, and named by the URL', async (t) => {
  const site = await siteWith('one');
  const { url } = await startServer(t, site);
  const editor = await scriptedEditor(site, [{ text: 'two\n' }]);
  const args = ['edit', `${url}/Notes`, '--sign', aliceKey];
  assert.match((await call(args, editor)).stderr, /--encrypt or --site-key/);
  const { stdout } = await moinspoolAside(
    t,
    [...args, '--json', '--encrypt', temporaryFile(site.publicKey)],
    editor,
  );
  assert.deepEqual([JSON.parse(stdout), site.page()], [{ status: 'applied', page: 'Notes' }, 'two\n']);
});

test('any text reaches the page as edit expects it', async () => {
  const site = await editableSite({ settings: 'trim_mail: true\nhtml: markdown\n' });
  const pieces = [
    ...['Update-Page: X', 'Update-Action: store', 'Update-Base: 1', '-- ', '> ', 'From ', '=41', '.', 'é😀'],
    ...['\n', '\n', '\r\n', '\r', ' ', '\t', '\u00a0', '\f', '\0', '\uFEFF', '\u2028', 'x'.repeat(1000)],
    '-----BEGIN PGP PUBLIC KEY BLOCK-----',
    '-----BEGIN PGP MESSAGE-----',
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((some) => some.join(''));
  const armor = await ciphertext(await signed(update('Sealed.')), site);
  for (const text of [armor, ...fc.sample(texts, 60).filter(asPageText)]) {
    const { stderr } = await call(editing(site.root), await scriptedEditor(site, [{ text }]));
    assert.equal(site.page(), asPageText(text), JSON.stringify(text) + stderr);
  }
});

for (const [title, lose] of Object.entries({
  'the answer is lost': (response, pass) => pass().then(() => response.destroy()),
  'the message is lost': (response) => response.destroy(),
  'the site answers 202': (response, pass) =>
    pass().then(() => response.writeHead(202).end('{"status":"deferred"}')),
  'a proxy answers 200 by itself': (response) => response.end(),
}))
  test(`when ${title}, going on applies the text once`, async (t) => {
    const site = await siteWith('one');
    const url = await standIn(t, site, (number, ...rest) => number === 2 && lose(...rest));
    const editor = await scriptedEditor(site, [{ text: 'two\n' }]);
    const first = await call(editing(url, ...withKeyOf(site)), editor);
    assert.deepEqual([first.status, editor.kept()], [75, ['two\n']]);
    assert.equal((await call(resumption(first), editor)).stdout, 'applied\n');
    assert.deepEqual([site.page(), await revisionsOf(site), editor.kept()], ['two\n', 2, []]);
  });

test('what is typed after an unanswered replace is sent too', async (t) => {
  const site = await siteWith('one');
  const url = await standIn(t, site, (number, response) => number === 2 && response.destroy());
  const editor = await scriptedEditor(site, [{ text: 'two\n' }, {}]);
  const again = resumption(await call(editing(url, ...withKeyOf(site)), editor));
  fs.writeFileSync(again.at(-1), 'three\n');
  assert.deepEqual([(await call(again, editor)).stdout, site.page()], ['applied\n', 'three\n']);
});

test('a refused text is kept, a new edit points to it, and it can be sent once that is allowed', async () => {
  const site = await siteWith('one', { actions: 'alice: Update:* Read:*\n' });
  const editor = await scriptedEditor(site, [{ text: 'two\n' }, {}, {}]);
  const refused = await call(editing(site.root), editor);
  assert.deepEqual([refused.status, /not-permitted/.test(refused.stderr)], [65, true]);
  assert.deepEqual(resumption(await call(editing(site.root), editor)), resumption(refused));
  await site.api.allow('alice', 'Replace:*');
  assert.deepEqual([(await call(resumption(refused), editor)).stdout, site.page()], ['applied\n', 'two\n']);
});

test('neither an emptied text nor one that is not UTF-8 is sent', async () => {
  const site = await siteWith('one');
  for (const [text, cause] of [
    ['\n', /text is empty/],
    [Buffer.from('café', 'latin1'), /not UTF-8/],
  ]) {
    const editor = await scriptedEditor(site, [{ text }]);
    assert.match((await call(editing(site.root), editor)).stderr, cause);
    assert.deepEqual([site.page(), editor.kept().length], ['one\n', 1]);
  }
});

test('a page that appears meanwhile is not overwritten, and markers are kept back', async () => {
  const site = await editableSite();
  const edit = await editWith(site, [
    { text: 'mine\n', mail: signed(replacement('theirs')) },
    {},
    { text: 'mine\n=======\ntheirs\n' },
    { text: 'mine\ntheirs\n' },
  ]);
  const conflict = '<<<<<<< your text\nmine\n=======\ntheirs\n>>>>>>> the page now\n';
  assert.deepEqual([edit.status, edit.kept(), site.page()], [65, [conflict], 'theirs\n']);
  assert.match((await call(resumption(edit), edit)).stderr, /still has conflict markers/);
  assert.equal((await call(resumption(edit), edit)).stdout, 'applied\n');
  assert.deepEqual([edit.kept(), site.page()], [[], 'mine\ntheirs\n']);
});

test('a page that was edited by hand is editable, and a further edit by hand is merged', async () => {
  const site = await editableSite();
  site.write('spool/pages/Notes.txt', 'a\r\nb\r\nc\r\n');
  const run = `echo d >> ${site.path('spool/pages/Notes.txt')}`;
  const edit = await editWith(site, [{ run, text: 'A\nb\nc\n' }, {}]);
  assert.deepEqual([edit.stdout, site.page()], ['applied\n', 'A\r\nb\r\nc\r\nd\n']);
});

test('--allow-markers sends a conflict as it is', async () => {
  const site = await editableSite();
  const editor = await scriptedEditor(site, [{ text: 'mine\n', mail: signed(update('theirs')) }, {}]);
  await call(editing(site.root, '--allow-markers'), editor);
  assert.match(site.page(), /^<{7} your text\nmine\n/);
});

for (const signal of ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGKILL'])
  test(`after ${signal} the text can be sent`, async (t) => {
    const site = await siteWith('one');
    const editor = await scriptedEditor(site, [{ run: 'echo two > "$1"; exec sleep 20' }, {}]);
    const running = launchMoinspool(t, editing(site.root), { env: editor.env, detached: true });
    await until(() => editor.kept()[0] === 'two\n');
    // A terminal signals the editor too.
    process.kill(-Number(running.child.pid), signal);
    await running.closed;
    const [, file] = / in (\S+\.txt)$/m.exec(running.stderr);
    if (signal !== 'SIGKILL') assert.equal(resumption(running).at(-1), file);
    assert.equal(site.page(), 'one\n');
    await call(editing(site.root, '--resume', file), editor);
    assert.equal(site.page(), 'two\n');
  });

test('a page that goes meanwhile is created again only by going on', async () => {
  const site = await siteWith('one');
  const run = `rm ${site.path('spool/pages/Notes.txt')}`;
  const editor = await scriptedEditor(site, [{ run, text: 'two\n' }, {}]);
  const first = await call(editing(site.root), editor);
  assert.deepEqual(
    [first.status, /deleted or renamed/.test(first.stderr), site.page()],
    [65, true, undefined],
  );
  assert.deepEqual([(await call(resumption(first), editor)).stdout, site.page()], ['applied\n', 'two\n']);
});

const rename = (site) => site.prints(['page', 'rename', 'Notes', 'Other']);

test('an edit goes on under the new name of a page that is renamed meanwhile', async () => {
  const site = await siteWith('one');
  const editor = await scriptedEditor(site, [{ text: '' }, { text: 'two\n' }, {}]);
  const first = await call(editing(site.root), editor);
  await rename(site);
  const second = await call(resumption(first), editor);
  assert.match(second.stderr, /renamed to "Other"/);
  assert.equal((await call(resumption(second), editor)).stdout, 'applied\n');
  assert.deepEqual([site.page(), site.page('Other')], [undefined, 'two\n']);
});

test('edit says how to start a page under a name that another has left', async () => {
  const site = await siteWith('one');
  await rename(site);
  const { stderr } = await editWith(site, []);
  const options = /--action replace --base \d+/.exec(stderr)[0].split(' ');
  const send = (text) => call(['send', site.root, '--page', 'Notes', '--sign', aliceKey, ...options, text]);
  for (const [text, reason] of [['two'], ['three', 'stale']]) {
    await send(text);
    assert.deepEqual(
      (await site.run()).map((result) => result.reason),
      [reason],
    );
  }
  assert.deepEqual([site.page(), site.page('Other')], ['two\n', 'one\n']);
  await site.prints(['audit']);
});

test('edit starts a page under the old name of one that was deleted since', async () => {
  const site = await siteWith('one');
  await rename(site);
  await site.prints(['page', 'delete', 'Other']);
  assert.deepEqual([(await editWith(site, [{ text: 'two\n' }])).stdout, site.page()], ['applied\n', 'two\n']);
});

for (const [state, prepare, requests] of [
  ['was edited by hand', (site) => site.write('spool/pages/Notes.txt', 'by hand\n'), 2],
  ['was deleted', (site) => fs.rmSync(site.path('spool/pages/Notes.txt')), 4],
])
  test(`on a page that ${String(state)}, slow mail survives whenever it comes`, async (t) => {
    for (let moment = 2; moment <= requests; moment++) {
      const site = await siteWith('one');
      prepare(site);
      const late = signed(update('late'), undefined, { date: ago(minute / 60) });
      const url = await standIn(t, site, async (number) => number === moment && !(await site.applies(late)));
      const editor = await scriptedEditor(site, [{ text: 'mine\n' }, {}]);
      await call(editing(url, ...withKeyOf(site), '--allow-markers'), editor);
      assert.match(site.page(), /mine[^]*late/);
    }
  });

test('someone who may only replace can edit a page that was edited by hand', async (t) => {
  const site = await editableSite({ actions: 'alice: Read:* Replace:*\n' });
  site.write('spool/pages/Notes.txt', 'a\nb\nc\n');
  // The second request is the replace.
  const url = await standIn(
    t,
    site,
    (number) => number === 2 && site.write('spool/pages/Notes.txt', 'a\nb\nC\n'),
  );
  const editor = await scriptedEditor(site, [{ text: 'A\nb\nc\n' }, {}]);
  const { stderr } = await call(editing(url, ...withKeyOf(site)), editor);
  assert.equal(site.page(), 'A\nb\nC\n', stderr);
  const log = JSON.parse(await site.prints(['log', 'Notes', '--json']));
  assert.deepEqual(
    log.map(({ action }) => action),
    ['edit', 'change'],
  );
});
