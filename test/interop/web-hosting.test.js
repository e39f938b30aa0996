// The recipes of docs/http.md and docs/own-server.md as they are written, with Debian's nginx, Postfix and gpg.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { initSite } from 'moinspool';
import nodemailer from 'nodemailer';
import * as openpgp from 'openpgp';
import { follow, openTab, startBrowser } from '#support/browser.js';
import { projectRoot, temporaryFile, temporaryFolder } from '#support/files.js';
import { bin } from '#support/installation.js';
import { alice, bytesOf, openFromSite } from '#support/mail.js';
import { jsonLines, launch, succeed, until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { startServer } from '#support/server.js';
import { TestSite } from '#support/site.js';
import { isolate } from '#support/thunderbird.js';
import { makeCertificate } from '#support/tls.js';
import { mail } from '#support/wiki.js';

isolate();

// From here on, what is written to these folders is seen only by this test's programs, and goes away with them.
assert.equal(process.pid, 1);
succeed('mount', ['-t', 'tmpfs', '-o', 'mode=755', 'none', '/run']);
for (const folder of ['/etc', '/srv', '/usr/local', '/var']) {
  const [upper, work] = ['upper', 'work'].map((name) => `/run/layers${folder}/${name}`);
  for (const made of [upper, work]) fs.mkdirSync(made, { recursive: true });
  succeed('mount', [
    '-t',
    'overlay',
    '-o',
    `lowerdir=${folder},upperdir=${upper},workdir=${work}`,
    'none',
    folder,
  ]);
}

function put(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, content);
}

const { key, cert } = makeCertificate('DNS:example.org,DNS:wiki.example.org,DNS:openpgpkey.example.org');
put('/etc/ssl/certs/ca-certificates.crt', cert);
put('/etc/ssl/wiki/cert.pem', cert);
put('/etc/ssl/wiki/key.pem', key);
put('/etc/nsswitch.conf', 'passwd: files\ngroup: files\nhosts: files dns\nservices: files\n');

// Before gpg turns to the direct method, it must hear that there is no SRV record. This name server knows no name.
put('/etc/resolv.conf', 'nameserver 127.0.0.1\n');
const nameServer = dgram.createSocket('udp4').on('message', (question, { port, address }) => {
  const noSuchName = Buffer.from([0x81, 0x83]);
  nameServer.send(Buffer.concat([question.subarray(0, 2), noSuchName, question.subarray(4)]), port, address);
});
await once(nameServer.bind(53, '127.0.0.1').unref(), 'listening');

const resolveOnly = (...names) => put('/etc/hosts', `127.0.0.1 localhost ${names.join(' ')}\n`);
const docOf = (name) => fs.readFileSync(path.join(projectRoot, 'docs', name), 'utf8');

/** Unlike `recipes`, this leaves the manual's names as they are. */
function blocksOf(page, heading) {
  const section = docOf(page)
    .split(/^##+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  return Array.from(section.matchAll(/^```\w+\n([^]*?)^```$/gm), ([, block]) => block);
}

const curlOptions = ['--silent', '--show-error', '--noproxy', '*', '--cacert', '/etc/ssl/wiki/cert.pem'];

function curl(url, ...args) {
  const { stdout } = succeed('curl', [...curlOptions, '--include', '--header', 'Expect:', ...args, url]);
  const [, status, head, body] = /^\S+ (\d+).*\r\n([^]*?)\r\n\r\n([^]*)/.exec(stdout);
  const fields = Array.from(head.matchAll(/^(.*?): (.*)/gm), ([, name, value]) => [
    name.toLowerCase(),
    value,
  ]);
  return { status: Number(status), headers: Object.fromEntries(fields), body };
}

/** Stops it before the next test wants its port. */
function ending(t, running) {
  t.after(() => running.closed);
  return running;
}

/** With Debian's own nginx.conf, which reads conf.d. */
async function startNginx(t) {
  const nginx = ending(t, launch(t, '/usr/sbin/nginx', ['-g', 'daemon off; master_process off;']));
  t.after(() => fs.rmSync('/etc/nginx/conf.d/wiki.conf'));
  await until(() => {
    assert.equal(nginx.child.exitCode, null, nginx.stderr);
    return succeed('ss', ['-Hltn', 'sport = 443']).stdout;
  });
}

const [ownHost, ownHostSetting] = blocksOf('http.md', 'TLS');
const [underPath, underPathSetting] = blocksOf('http.md', 'Under a path');
const [directory, locateKey] = blocksOf('http.md', 'Web Key Directory');

/** A server block of some other site, with these locations. */
const hostWith = (name, locations) =>
  `server { listen 443 ssl; server_name ${name}; ${ownHost.match(/ssl_cert.*/g).join(' ')} location / { return 418; }\n${locations}}\n`;

async function host(t, servers, setting) {
  const root = temporaryFolder();
  const api = await initSite(root, { wiki: true, name: 'Wiki <wiki@example.org>' });
  await api.importKey(alice.publicKey, { user: 'alice' });
  const [site, sendmail] = [new TestSite(root, await api.publicKey()), recordingSendmail()];
  site.write('config/actions.yaml', 'alice: Update:* Read:*\n');
  const web = setting.replace('[]', "[Home, wiki, 'A/*']");
  const usual = site.read('config/site.yaml').replace('receipts: true', 'receipts: false');
  site.write('config/site.yaml', usual.replace(/^web.*\n/m, `${web}sendmail: ${sendmail.program}\n`));
  ending(t, await startServer(t, site, 8025));
  put('/etc/nginx/conf.d/wiki.conf', servers);
  await startNginx(t);
  return { site, sendmail };
}

/** Runs a gpg command in a new home, and gives the fingerprints of the keys that it got. */
async function keysFoundBy(t, command) {
  const env = { GNUPGHOME: temporaryFolder() };
  fs.chmodSync(env.GNUPGHOME, 0o700);
  const gpg = launch(t, 'sh', ['-c', command], { env });
  await gpg.closed;
  const { stdout } = succeed('gpg', ['--list-keys', '--with-colons'], { env });
  succeed('gpgconf', ['--kill', 'all'], { env });
  return {
    found: Array.from(stdout.matchAll(/^pub:.*\nfpr:+(\w+)/gm), ([, found]) => found),
    stderr: gpg.stderr,
  };
}

async function assertLocates(t, command, armoredKey) {
  const { found, stderr } = await keysFoundBy(t, command);
  assert.deepEqual(found, [(await openpgp.readKey({ armoredKey })).getFingerprint().toUpperCase()], stderr);
}

for (const [base, servers, setting] of [
  ['https://wiki.example.org', ownHost, ownHostSetting],
  ['https://example.org/wiki', hostWith('example.org', underPath), underPathSetting],
]) {
  test(`behind nginx at ${base}`, async (t) => {
    resolveOnly('example.org', 'wiki.example.org');
    const { site, sendmail } = await host(t, servers, setting);
    const prefix = new URL(base).pathname.replace(/\/$/, '');
    const send = async (page, text, to = `${base}/${encodeURI(page)}`) =>
      curl(to, '--upload-file', temporaryFile(bytesOf(await mail(text, { Subject: page })))).body;
    const applied = '{"status":"applied"}\n';

    await t.test('PUT, /health and odd names pass', async () => {
      assert.equal(curl(`${base}/health`).status, 200);
      for (const page of ['Home', 'wiki', 'A/50%25 Grüße']) {
        assert.equal(await send(page, `See [[Budget]] from ${page}.`), applied);
        assert.equal(curl(`${base}/${encodeURI(page)}?action=raw`).body, `See [[Budget]] from ${page}.\n`);
      }
      assert.equal(await send('Budget', 'It costs 900.', 'http://127.0.0.1:8025/Budget'), applied);
      assert.equal(await send('Large', `${'word '.repeat(15)}\n`.repeat(20_000)), applied);
      assert.equal(curl(`${base}/Home`, '--request', 'DELETE').status, 405);
    });

    await t.test('an SSH key gets private text, by a request that names its host', async () => {
      const file = `${temporaryFolder()}/id`;
      succeed('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', file]);
      await site.api.importKey(fs.readFileSync(`${file}.pub`), { user: 'alice' });
      const env = { NODE_EXTRA_CA_CERTS: '/etc/ssl/wiki/cert.pem', SSH_AUTH_SOCK: undefined };
      const run = (url, ...args) =>
        site.cli(['send', `${url}/`, '--page', 'Plans', '--ssh', file, ...args], { env });
      assert.equal(run(base, 'A secret.').status, 0);
      assert.equal(run(base, '--action', 'show').stdout, 'A secret.\n');
      // Its one server block answers for both names.
      const alias = base.replace(/(wiki\.)?example/, (_, wiki) => (wiki ? 'example' : 'wiki.example'));
      assert.match(run(alias, '--action', 'show').stderr, /403 insecure-request/);
    });

    await t.test('HEAD and ETag work, also when nginx compresses', async () => {
      const [got, head] = [curl(`${base}/Home`), curl(`${base}/Home`, '--head')];
      assert.deepEqual(
        [head.status, head.body, head.headers.etag, Number(head.headers['content-length'])],
        [200, '', got.headers.etag, Buffer.byteLength(got.body)],
      );
      const { headers } = curl(`${base}/Home`, '--compressed');
      assert.equal(headers['content-encoding'], 'gzip');
      const again = (etag) =>
        curl(`${base}/Home`, '--compressed', '--header', `If-None-Match: ${etag}`).status;
      assert.deepEqual([again(got.headers.etag), again(headers.etag)], [304, 304]);
      assert.equal(await send('Home', 'More.'), applied);
      assert.equal(again(headers.etag), 200);
    });

    await t.test('links, redirects and the feed stay below the address', () => {
      const { body } = curl(`${base}/Home`);
      const links = Array.from(body.matchAll(/ (?:href|action)="(?!#|mailto:)([^"]*)/g), ([, link]) => link);
      assert.ok(links.includes(`${prefix}/Budget`), body);
      assert.deepEqual(
        links.filter((link) => !link.startsWith(`${prefix}/`)),
        [],
      );
      assert.equal(curl(`${base}/Home/`).headers.location, `${prefix}/Home`);
      assert.ok(curl(`${base}/?action=feed`).body.includes(`<link href="${base}/Home"/>`));
    });

    await t.test('Chromium signs in and out', async (t) => {
      const { tab, troubles } = await openTab(await startBrowser(t), base, { ignoreHTTPSErrors: true });
      await tab.goto(base);
      await follow(tab, 'Budget', 404);
      await follow(tab, 'sign in');
      await tab.getByLabel('The mail address on your key').fill('alice@example.org');
      await follow(tab, 'Mail me a link');
      const sent = await until(() => sendmail.sent()[0]);
      const { text } = await simpleParser(bytesOf(await openFromSite(sent.mail, alice, site)));
      await tab.goto(/^https:\S+$/m.exec(text)[0]);
      await follow(tab, 'Sign in now');
      const answer = await tab.reload();
      assert.deepEqual(
        [tab.url(), await tab.getByRole('article').innerText(), answer.headers()['cache-control']],
        [`${base}/Budget`, 'It costs 900.', 'private, no-store'],
      );
      const [cookie] = await tab.context().cookies();
      assert.deepEqual([cookie.path, cookie.secure, cookie.httpOnly], [prefix || '/', true, true]);
      await follow(tab, 'alice');
      await follow(tab, 'Sign out');
      assert.deepEqual([tab.url(), await tab.context().cookies(), troubles], [`${base}/`, [], []]);
    });

    await t.test("the sign-in form's limit is for each client, whatever the client claims", () => {
      const ask = (client, number) =>
        curl(
          `${base}/?action=login`,
          ...['--interface', client, '--header', `X-Forwarded-For: 192.0.2.${number}`],
          ...['--data', `address=nobody${number}@example.org`],
        ).status;
      const statuses = Array.from({ length: 11 }, (_, number) => ask('127.0.0.2', number));
      assert.deepEqual(statuses, [...Array(10).fill(303), 429]);
      assert.equal(ask('127.0.0.3', 11), 303);
    });
  });
}

for (const [method, name] of Object.entries({ direct: 'example.org', advanced: 'openpgpkey.example.org' })) {
  test(`gpg finds the site's key, and no user's, by the ${method} method`, async (t) => {
    resolveOnly(name);
    const { site } = await host(t, hostWith(name, directory), underPathSetting);
    await assertLocates(t, locateKey, site.publicKey);
    assert.deepEqual((await keysFoundBy(t, locateKey.replace('wiki@', 'alice@'))).found, []);
  });
}

describe('docs/own-server.md', () => {
  const blocks = (heading) => blocksOf('own-server.md', heading);
  const withoutComments = (text) => text.replace(/^ *#.*\n/gm, '');

  test('its recipes are those of the other pages', () => {
    assert.ok(blocks('Deliver mail to it')[0].includes(blocksOf('delivery.md', 'Through a pipe')[0]));
    const withoutCertificate = (text) => withoutComments(text).replace(/^ *ssl_cert.*\n/gm, '');
    assert.ok(withoutCertificate(blocks('Put it on the web')[1]).includes(withoutCertificate(ownHost)));
    assert.equal(
      withoutComments(docOf('systemd/postfix.conf')),
      blocksOf('running.md', 'A setgid sendmail')[0],
    );
    const unit = (name) => docOf(`systemd/moinspool-${name}.service`).replace(/^Description=.*/m, '');
    assert.equal(unit('serve'), unit('watch').replace('/srv/wiki watch', '/srv/wiki serve'));
  });

  test('its steps lead from an installed command to a page and a receipt', async (t) => {
    resolveOnly('wiki.example.org');
    fs.mkdirSync('/usr/local/lib/node_modules', { recursive: true });
    fs.rmSync('/usr/local/lib/node_modules/moinspool', { recursive: true, force: true });
    fs.symlinkSync(projectRoot, '/usr/local/lib/node_modules/moinspool');
    succeed('ln', ['-sf', `${bin}/moinspool`, '/usr/local/bin/']);
    const env = { PATH: `${bin}:/usr/sbin:/usr/bin:/sbin:/bin` };
    // No systemd runs here, so the test starts each service itself.
    const run = (script, cwd = '/srv/wiki') =>
      succeed('sh', ['-ec', `systemctl() { :; }\n${script.replace('/usr/bin/node', `${bin}/node`)}`], {
        cwd,
        env,
      }).stdout;

    const [commands, setting] = blocks('Make the site');
    run(commands, '/');
    const settings = '/srv/wiki/config/site.yaml';
    fs.writeFileSync(settings, fs.readFileSync(settings, 'utf8').replace(/^web.*\n/m, setting));

    run(blocks('Deliver mail to it')[0]);
    // The receipt then stays in the queue.
    run(
      "postconf -e 'defer_transports = smtp' 'inet_protocols = ipv4' 'smtpd_peername_lookup = no'; postfix start",
    );
    t.after(() => run('postfix stop'));

    run(blocks('Start the service')[0]);
    const unit = '/etc/systemd/system/moinspool-serve.service';
    assert.equal(run(`systemd-analyze verify ${unit} 2>&1`), '');
    const [, command, user] = /^ExecStart=(.*)[^]*^User=(.*)/m.exec(fs.readFileSync(unit, 'utf8'));
    const ids = ['--reuid', user, '--regid', user, '--clear-groups'];
    const service = ending(t, launch(t, 'setpriv', [...ids, ...command.split(' ')], { cwd: '/', env }));
    await until(() => service.stderr.includes('Listening on'));

    const [, configure, locate] = blocks('Put it on the web');
    put('/etc/letsencrypt/live/wiki.example.org/fullchain.pem', cert);
    put('/etc/letsencrypt/live/wiki.example.org/privkey.pem', key);
    run(configure);
    await startNginx(t);
    assert.match(curl('https://wiki.example.org').body, /Private pages show only after/);
    await assertLocates(t, locate, run('moinspool key export'));

    const addUser = blocks('Add yourself')[0].replace('/root/alice.asc', temporaryFile(alice.publicKey));
    assert.match(run(addUser), /^alice: Update:\*, Replace:\*, Read:\*\nNo problems found/m);

    const to = 'wiki@wiki.example.org';
    await nodemailer.createTransport({ host: '127.0.0.1', port: 25, ignoreTLS: true }).sendMail({
      envelope: { from: 'alice@example.org', to },
      raw: bytesOf(await mail('My first line.', { To: to, Subject: 'Home' })),
    });
    const jar = temporaryFile('');
    const asAlice = (url, ...args) => curl(url, '--cookie', jar, '--cookie-jar', jar, ...args).body;
    asAlice(run('moinspool web link alice').trim(), '--data', '');
    await until(() => asAlice('https://wiki.example.org').includes('>My first line.</p>'));
    assert.doesNotMatch(curl('https://wiki.example.org').body, /My first line/);
    assert.match(asAlice('https://wiki.example.org/Home?action=signers'), /class="signer"[^>]*>alice</);
    const queued = () => jsonLines(run('postqueue -j')).flatMap(({ recipients }) => recipients);
    await until(() => queued().some(({ address }) => address === 'alice@example.org'));
    assert.match(run(blocks('If nothing happens')[0]), /^pending: 0\nrejected: 0\npages: 1$/m);
  });
});
