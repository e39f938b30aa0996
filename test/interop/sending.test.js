import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { test } from 'node:test';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { bin, recipes } from '#support/installation.js';
import { alice, encrypted, part, signed, stored, update } from '#support/mail.js';
import { execute, launch, moinspool, succeed, until } from '#support/programs.js';
import { startServer } from '#support/server.js';
import { allRights, makeSite } from '#support/site.js';
import { makeCertificate } from '#support/tls.js';

/** A user with only GnuPG, the site's public key, and a running site. */
async function workplace(t, name = 'alice') {
  const gpg = new Gpg();
  const person = gpg.makePerson(name);
  const site = await makeSite({ people: name === 'alice' ? [person] : [], actions: `${name}: ${allRights}` });
  const { url } = await startServer(t, site);
  const cwd = temporaryFolder();
  fs.writeFileSync(`${cwd}/site.asc`, site.publicKey);
  const options = { cwd, env: { ...gpg.env, PATH: `${bin}:${process.env.PATH}`, XDG_STATE_HOME: cwd } };
  const shell = (script) =>
    execute(
      'bash',
      [
        '-eo',
        'pipefail',
        '-c',
        script.replace(/https:\/\/wiki\.example\.org|http:\/\/127\.0\.0\.1:8025/g, url),
      ],
      options,
    );
  const follow = (page, heading, index = 0) => {
    const { status, stdout, stderr } = shell(recipes(page, heading, site)[index]);
    assert.equal(status, 0, stderr);
    return stdout;
  };
  return { gpg, person, site, cwd, shell, follow };
}

test('send and fetch work with keys that stay in GnuPG', async (t) => {
  const { gpg, person, site, cwd, follow } = await workplace(t);
  assert.deepEqual([follow('sending.md', 'send and post'), site.page()], ['applied\n', 'Hello.\n']);
  await site.api.deliver(gpg.signed(stored('plain'), person));
  await site.api.deliver(
    gpg.signed(`Update-Page: Inbox\n${await encrypted(part('sealed'), person)}`, person),
  );
  assert.equal(follow('sending.md', 'fetch'), 'STAT OK 2\nRETR OK 2\nDELE OK 2\n');
  const saved = filesBelow(`${cwd}/Mail`).map((file) => fs.readFileSync(`${cwd}/Mail/${file}`, 'utf8'));
  assert.deepEqual(
    saved.map((mail) => /^(?:plain|sealed)$/m.exec(mail)?.[0]),
    ['plain', 'sealed'],
  );
});

test('the recipes for taking a message back and for reading a page work', async (t) => {
  const { site, shell, follow } = await workplace(t);
  await site.api.allow('alice', 'Read:*');
  follow('sending.md', 'send and post');
  assert.equal(follow('sending.md', 'Taking a message back'), 'applied\n');
  assert.equal(follow('sending.md', 'Reading a page'), 'Hello.\n');
  const show = 'moinspool send https://wiki.example.org/Notes --action show --gpg --sign alice@example.org';
  const { page, revision, edited, text } = JSON.parse(shell(`${show} --encrypt site.asc --json`).stdout);
  assert.deepEqual([page, revision, edited, text], ['Notes', 3, false, 'Hello.\n']);
  const closed = shell(`${show} | moinspool decrypt --gpg | moinspool verify site.asc`);
  assert.match(closed.stderr, /The answer is encrypted.*moinspool decrypt.*--site-key/);
  assert.match(closed.stdout, /^Hello\./m);
});

test('a key that GnuPG has not certified is used by its fingerprint, but not by its address', async (t) => {
  const { gpg, shell } = await workplace(t, 'carol');
  gpg.importKey(alice.publicKey);
  fs.appendFileSync(`${gpg.home}/gpg.conf`, 'trust-model pgp\n');
  assert.match(shell('echo x | moinspool encrypt --gpg alice@example.org').stderr, /not certified/);
  assert.match(shell(`echo x | moinspool encrypt --gpg ${alice.fingerprint}`).stdout, /BEGIN PGP MESSAGE/);
  assert.match(shell(`echo x | moinspool sign --gpg ${alice.fingerprint}`).stderr, /no secret key/);
});

test('the filters pipe into each other with keys in GnuPG', async (t) => {
  const { shell } = await workplace(t, 'carol');
  assert.match(
    shell(
      'echo text | moinspool sign --gpg carol | moinspool encrypt --gpg carol | moinspool decrypt --gpg | moinspool verify --gpg',
    ).stdout,
    /^text$/m,
  );
});

test('the recipes for plain gpg and for curl change a page, and wrap catches wrong line ends', async (t) => {
  const { site, shell, follow } = await workplace(t);
  follow('sending.md', 'With plain gpg');
  assert.deepEqual([follow('http.md', 'Requests'), site.page()], ['{"status":"applied"}\n', 'Hello.\n']);
  const wrapped = (file) =>
    shell(
      `gpg --armor --detach-sig --output - ${file} | moinspool wrap signature ${file} | curl -sT - https://wiki.example.org/Notes`,
    );
  assert.match(wrapped('update.txt').stderr, /covers LF line ends.*--textmode/);
  shell(String.raw`sed 's/Hello/Again/; s/$/\r/' update.txt > crlf.txt`);
  assert.deepEqual(
    [wrapped('crlf.txt').stdout, site.page()],
    ['{"status":"applied"}\n', 'Hello.\n\nAgain.\n'],
  );
  assert.match(
    shell('gpg --detach-sig --output - site.asc | moinspool wrap signature crlf.txt').stderr,
    /other content/,
  );
  assert.match(shell('gpg --sign --output - site.asc | moinspool wrap encrypted').stderr, /not an encrypted/);
});

test('the recipes for keys by mail enrol a key and merge its new subkey', async (t) => {
  const { gpg, person, site, cwd, follow } = await workplace(t, 'carol');
  fs.writeFileSync(`${cwd}/secret.txt`, site.output(['key', 'invite', 'carol']));
  assert.equal(follow('sending.md', 'Keys by mail', 1), 'applied\n');
  gpg.addSubkey(person, 'ed25519', 'sign');
  assert.equal(follow('sending.md', 'Renewing or revoking a key'), 'applied\n');
  await site.api.deliver(gpg.signed(update('with the subkey'), person));
  await until(() => site.page() === 'with the subkey\n');
});

test("nginx with the manual's set-up passes mail on over TLS, and its certificate is checked", async (t) => {
  const site = await makeSite();
  const server = await startServer(t, site);
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const { folder, certificateFile } = makeCertificate();
  const block = recipes('http.md', 'TLS', site)[0]
    .replace('443', `127.0.0.1:${port}`)
    .replaceAll('/etc/ssl/wiki', folder)
    .replace('8025', server.port);
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${folder}/${name};`)
    .join(' ');
  const config = temporaryFile(
    `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${paths} ${block} }`,
  );
  launch(t, '/usr/sbin/nginx', ['-e', 'stderr', '-c', config]);
  await until(
    () =>
      execute('curl', ['--fail', '--cacert', certificateFile, `https://127.0.0.1:${port}/health`]).status ===
      0,
  );

  const input = await signed(part('line\n'.repeat(400_000), { 'Update-Page': 'A/50%25 off' }));
  const post = (env) => moinspool(['post', `https://127.0.0.1:${port}/A/50%2525%20off`], { input, env });
  assert.match(post({}).stderr, /self.signed certificate.*NODE_EXTRA_CA_CERTS/);
  assert.equal(post({ NODE_EXTRA_CA_CERTS: certificateFile }).stdout, 'applied\n');
  assert.equal(site.page('A/50%2525 off')?.length, 2_000_000);
});

test("Postfix reads the manual's transport map as meant", () => {
  const map = temporaryFile(recipes('relaying.md', 'Growing past one machine', { root: '' })[0]);
  const config = temporaryFolder();
  fs.writeFileSync(`${config}/main.cf`, '');
  fs.utimesSync(`${config}/main.cf`, 1, 1);
  const route = (address) =>
    succeed('/usr/sbin/postmap', ['-c', config, '-q', address, `regexp:${map}`]).stdout.trim();
  assert.deepEqual(
    ['wiki+Logs/Backup', 'wiki+Logsheet', 'wiki'].map((local) => route(`${local}@example.org`)),
    ['smtp:[logs.example.org]', 'smtp:[pages.example.org]', 'smtp:[pages.example.org]'],
  );
});
