// Real ssh-keygen, ssh-agent, curl and dash, against `serve`.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { DomUtils } from 'htmlparser2';
import { scriptedEditor } from '#support/editor.js';
import { projectRoot, temporaryFile, temporaryFolder } from '#support/files.js';
import { execute, launch, moinspool, succeed, until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { gist, request, startServer } from '#support/server.js';
import { allRights } from '#support/site.js';
import { addSshUser, makeSshKey, sshMessage, sshTypes } from '#support/ssh.js';
import { makeWebWiki } from '#support/web.js';

const env = { SSH_AUTH_SOCK: undefined, XDG_STATE_HOME: temporaryFolder(), no_proxy: '*' };

function generate(...args) {
  const file = `${temporaryFolder()}/id`;
  succeed('ssh-keygen', ['-q', '-N', '', '-f', file, ...args]);
  return file;
}

async function makeScene(t, settings = {}) {
  const actions = `dave: ${allRights} Read:*\n`;
  const site = await makeWebWiki("{public: ['Logs/*'], proofs: true}", settings, { actions });
  const key = generate('-t', 'ed25519');
  await site.prints(['key', 'import', `${key}.pub`, '--user', 'dave']);
  return { site, key, url: (await startServer(t, site)).url };
}

/** Follows the steps that the web view shows for a revision. */
async function checkProof(site, page, rev) {
  const cwd = temporaryFolder();
  for (const action of ['proof', 'signer-key']) {
    const { bytes, headers } = await site.get(`/${page}?action=${action}&rev=${rev}`);
    assert.deepEqual((await site.call(['log', page, `--${action}`, String(rev)])).bytes, bytes);
    fs.writeFileSync(`${cwd}/${/filename="(.*?)"/.exec(headers['content-disposition'])[1]}`, bytes);
  }
  const steps = (await site.get(`/${page}?action=diff&to=${rev}`)).elements
    .filter(({ name }) => name === 'pre')
    .map((element) => DomUtils.textContent(element))
    .find((text) => text.includes('ssh-keygen -Y verify'));
  return succeed('dash', ['-ec', steps], { cwd }).stdout;
}

test('every type of key writes by curl, and ssh-keygen accepts the proof', async (t) => {
  const { site, url } = await makeScene(t, { git_mirror: 'mirror.git' });
  const line = '{ cat message; ssh-keygen -Y sign -n "$3" -f "$1" < message; } | curl -T - "$2"';
  const cwd = temporaryFolder();
  const put = (key, target, namespace = 'moinspool') =>
    JSON.parse(succeed('dash', ['-c', line, 'sh', key, target, namespace], { cwd, env }).stdout);
  const types = ['ed25519', 'rsa -b 2048', 'ecdsa -b 256', 'ecdsa -b 384', 'ecdsa -b 521'];
  let rev = 0;
  for (const type of types) {
    const key = generate('-t', ...type.split(' '));
    const fingerprint = succeed('ssh-keygen', ['-l', '-f', key]).stdout.split(' ')[1];
    assert.ok((await site.prints(['key', 'import', `${key}.pub`, '--user', 'dave'])).startsWith(fingerprint));
    const body = Buffer.from(`${makeSshKey().signature('x')}\xff\0 no line end`, 'latin1');
    fs.writeFileSync(`${cwd}/message`, sshMessage(body, { 'Update-Page': 'Logs/A' }));
    assert.match(put(key, `${url}/`, 'git').detail, /namespace "moinspool"/);
    assert.equal(put(key, `${url}/Other`).reason, 'wrong-target');
    assert.equal(put(key, `${url}/${rev % 2 ? 'Logs/A' : ''}`).status, 'applied');
    assert.equal(put(key, `${url}/`).status, 'duplicate');
    assert.ok((await checkProof(site, 'Logs/A', ++rev)).includes(fingerprint));
  }
  for (const type of sshTypes.filter((name) => name.startsWith('sk-'))) {
    const key = await addSshUser(site, 'dave', makeSshKey(type));
    assert.equal(
      gist(await request(url, '/', key.signed(sshMessage('x', { 'Update-Page': 'Logs/A' })))),
      '200 applied',
    );
    assert.ok((await checkProof(site, 'Logs/A', ++rev)).endsWith(`-SK key ${key.fingerprint}\n`));
    const log = () => execute('git', ['-C', site.path('mirror.git'), 'log', '--all']).stdout;
    await until(() => log().includes(key.fingerprint));
  }
  await site.prints(['audit', '--strict']);
});

test("ssh-keygen's own private keys, certificates and weak keys are named as such", async () => {
  const [site, key] = [await makeWebWiki(), generate('-t', 'ed25519')];
  succeed('ssh-keygen', ['-q', '-s', generate('-t', 'ed25519'), '-I', 'dave', `${key}.pub`]);
  for (const [file, message] of [
    [key, /private SSH key/],
    [`${key}-cert.pub`, /is a certificate/],
    [`${generate('-t', 'rsa', '-b', '1024')}.pub`, /RSA 1024/],
  ])
    assert.match((await site.call(['key', 'import', file])).stderr, message);
});

test('send, edit and fetch need only the URL and a key in the agent', async (t) => {
  const { site, key, url } = await makeScene(t);
  const agent = { ...env, SSH_AUTH_SOCK: `${temporaryFolder()}/agent` };
  launch(t, 'ssh-agent', ['-D', '-a', agent.SSH_AUTH_SOCK]);
  await until(() => fs.existsSync(agent.SSH_AUTH_SOCK));
  succeed('ssh-add', [key], { env: agent });
  fs.rmSync(key);
  const run = (args, more = {}) =>
    moinspool([...args, '--ssh', `${key}.pub`], { cwd: temporaryFolder(), env: { ...agent, ...more } });
  const prints = (args, more = {}) => {
    const { status, stdout, stderr } = run(args, more);
    assert.equal(status, 0, stderr);
    return stdout;
  };
  const [notes, siteKey] = [`${url}/Notes`, temporaryFile(site.publicKey)];

  assert.match(run(['send', notes, 'x'], env).stderr, /ssh-add -l/);
  prints(['send', notes, 'Grüße. ']);
  prints(['send', notes, 'Sealed.', '--encrypt', siteKey]);
  const editor = await scriptedEditor(site, [{ text: 'Edited.\n' }]);
  prints(['edit', notes], editor.env);
  assert.deepEqual(editor.seen(), ['Grüße. \n\nSealed.\n']);
  for (const more of [[notes], [notes, '--site-key', siteKey], [site.root, '--page', 'Notes']])
    assert.equal(prints(['send', ...more, '--action', 'show']), 'Edited.\n');
  const otherKey = temporaryFile((await makeWebWiki()).publicKey);
  assert.match(run(['send', notes, '--action', 'show', '--site-key', otherKey]).stderr, /expected site/);

  prints(['send', notes, 'Kept.', '--action', 'store', '--attach', temporaryFile(Buffer.from([0, 13, 255]))]);
  assert.match(prints(['fetch', notes, 'RETR', '--site-key', siteKey]), /^Kept\.$/m);
  assert.match(prints(['fetch', notes, 'RETR', 'DELE']), /^Kept\.$/m);
  assert.deepEqual(site.store('Notes'), []);

  const plain = 'http://wiki.invalid/Notes';
  for (const args of [
    ['edit', plain],
    ['fetch', plain, 'STAT'],
    ['send', plain, '--action', 'show'],
  ])
    assert.match(run(args).stderr, /not sent by plain HTTP/);

  const sendmail = recordingSendmail();
  const byMail = [
    'send',
    'mailto:wiki@example.org',
    '--page',
    'Notes',
    '--from',
    'dave@example.org',
    '--sendmail',
    sendmail.program,
  ];
  assert.match(run([...byMail, '--action', 'show']).stderr, /not sent by mail/);
  prints([...byMail, 'By mail.']);
  const rewritten = sendmail.sent()[0].mail.replace(/^Message-ID: .*/m, 'Message-ID: <1@provider.example>');
  assert.equal(gist(await request(url, '/', rewritten)), '200 applied');
  assert.equal(site.read('spool/pages/Notes.md'), 'Edited.\n\nBy mail.\n');
  await site.prints(['audit', '--strict']);
});

test('serve gives private text once, and only by loopback or behind TLS', async (t) => {
  const { site, url } = await makeScene(t);
  const key = await addSshUser(site);
  site.write('spool/pages/Notes.md', 'A secret.\n');
  const show = () => key.signed(sshMessage('', { 'Update-Action': 'show' }));
  const through = (protocol) => ({
    headers: { 'x-forwarded-for': '192.0.2.1', 'x-forwarded-proto': protocol },
  });
  const overheard = show();
  assert.equal(gist(await request(url, '/', overheard, through('http'))), '403 insecure-request');
  assert.equal(gist(await request(url, '/', overheard, through('https'))), '200 duplicate');
  for (const options of [{}, through('https')]) {
    const raced = show();
    const answers = await Promise.all([1, 2, 3, 4].map(() => request(url, '/', raced, options)));
    assert.equal(answers.filter(({ text }) => text.includes('A secret.')).length, 1);
  }
});

const script = `${projectRoot}/docs/examples/report.sh`;
const report = (args, input, more = {}) =>
  execute('dash', [script, ...args], { input, env: { ...env, ...more } });

const pathOf = (page) => `/${page.split('/').map(encodeURIComponent).join('/')}`;

async function codeOn(site, page) {
  const { elements } = await site.get(pathOf(page));
  return elements
    .filter(({ name }) => name === 'pre')
    .map((pre) => DomUtils.textContent(pre).replace(/\n$/, ''));
}

const log = [
  ...[
    'Update-Action: replace',
    'Update-Page: Other',
    '',
    '```',
    '````sh',
    '}}}',
    '<b>*Grüße*</b>  ',
    '\t> quoted',
  ],
  ...['-----Original Message-----', 'From: a@example.org', '-- ', 'Sent from my iPhone', '', ''],
  makeSshKey().signature('x').trim(),
].join('\n');

test('report.sh puts a log onto a page as it is, with its files', async (t) => {
  const { site, key, url } = await makeScene(t);
  const [page, folder] = ['Logs/Büro =?x?= 日本', temporaryFolder()];
  const files = { '-a "b"; ü\n.bin': Buffer.from([0, 255, 13, 10, 10, 13]), 'empty.txt': Buffer.alloc(0) };
  for (const [name, data] of Object.entries(files)) fs.writeFileSync(`${folder}/${name}`, data);
  const paths = Object.keys(files).map((name) => `${folder}/${name}`);
  const binary = Buffer.from('\x1b[1mbold\r\n\xff\0', 'latin1');
  // The same second, for certain.
  const bin = temporaryFolder();
  fs.writeFileSync(`${bin}/date`, `#!/bin/sh\necho '${new Date().toUTCString()}'\n`, { mode: 0o755 });
  for (const { input, more = [] } of [
    { input: log },
    { input: log },
    { input: '', more: paths },
    { input: binary },
  ]) {
    const { status, stderr } = report([url, key, page, ...more], input, {
      PATH: `${bin}:${process.env.PATH}`,
    });
    assert.deepEqual([status, stderr], [0, '']);
  }
  assert.deepEqual((await codeOn(site, page)).slice(0, 3), [log, log, '']);
  const { elements } = await site.get(pathOf(page));
  const links = elements
    .map(({ attribs }) => attribs.href)
    .filter((href) => href?.includes('action=attachment'));
  assert.match(links[0], /-a_b_%C3%BC_\.bin$/);
  const kept = [];
  for (const href of links) kept.push((await site.get(href)).bytes);
  assert.deepEqual(kept, [...Object.values(files), binary]);
  await site.prints(['audit', '--strict']);
});

test('report.sh writes Moin syntax too, and fails unless it was applied', async (t) => {
  const { site, key, url } = await makeScene(t, { page_extension: '.moin' });
  assert.equal(report([url, key, 'Logs/A'], `#!wiki\n${log}`, { SYNTAX: 'moin' }).status, 0);
  assert.deepEqual(await codeOn(site, 'Logs/A'), [`#!wiki\n${log}`]);
  const fails = (args, code, reason) => {
    const { status, stderr } = report(args, 'x');
    assert.equal(status, code, stderr);
    assert.match(stderr, reason);
  };
  fails([url, generate('-t', 'ed25519'), 'Logs/A'], 65, /403.*unknown-signer/);
  fails([url, `${key}.missing`, 'Logs/A'], 65, /cannot sign/);
  fails([url, key, 'Logs/A', `${key}.missing`], 66, /cannot be read/);
  fs.mkdirSync(site.path('spool/pages/Blocked.moin'));
  fs.mkdirSync(site.path('spool/history/pages/Blocked.jsonl'));
  fails([url, key, 'Blocked'], 75, /202.*deferred/);
});
