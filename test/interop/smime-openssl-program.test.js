// What a site needs of the openssl program and of its own code for S/MIME, and when.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { fetchRequest, signed, update } from '#support/mail.js';
import { jsonLines, succeed } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { makeSite } from '#support/site.js';
import { siteOf } from '#support/smime.js';
import {
  certifiedSite,
  decrypt,
  encrypt,
  giveCertificate,
  holder,
  openssl,
  sign,
  verify,
  wrappedOpenssl,
} from '#support/smime-openssl.js';

const [dora, curved, own] = [holder('dora'), holder('dora', 'P-256'), holder('wiki')];
const ownCurved = holder('wiki', 'P-256');
/** With OAEP, for which a site needs openssl. */
const sealed = (text) =>
  encrypt(sign(update(text), dora), own, '-aes256', '-keyopt', 'rsa_padding_mode:oaep');
const fromDora = (text, by) => `From: dora@example.org\n${sign(update(text), by)}`;
const statusesIn = ({ stdout }) => jsonLines(stdout).map(({ status }) => status);

/** What the recording sendmail needs, and no openssl. */
const shellTools = temporaryFolder();
for (const name of ['cat', 'dirname', 'ln', 'ls', 'rm', 'wc'])
  fs.symlinkSync(succeed('sh', ['-c', `command -v ${name}`]).stdout.trim(), `${shellTools}/${name}`);

for (const [title, env] of Object.entries({
  'is missing': { PATH: shellTools },
  'always fails': wrappedOpenssl('exit 1'),
  'prints nothing': wrappedOpenssl('exit 0'),
  'is killed': wrappedOpenssl('kill -9 $$'),
})) {
  test(`while openssl ${title}, mail that needs it waits and holds up no other`, async () => {
    const site = await certifiedSite(own, [dora]);
    site.drop(sealed('Encrypted'));
    site.drop(encrypt(sign(update('Usual'), dora), own));
    const result = await site.call(['run', '--json'], { env });
    assert.deepEqual(statusesIn(result), ['deferred', 'applied']);
    assert.match(jsonLines(result.stdout)[0].detail, /openssl/);
    assert.deepEqual(statusesIn(await site.call(['run', '--json'])), ['applied']);
    assert.match(site.page(), /Usual\s+Encrypted/);
    assert.doesNotMatch((await site.call(['check'], { env })).stderr, /openssl/);
    await giveCertificate(site, ownCurved);
    assert.match((await site.call(['check'], { env })).stderr, /openssl/);
  });

  test(`while openssl ${title}, only an answer to a certificate for ECDH is held up`, async () => {
    const sendmail = recordingSendmail();
    const settings = `receipts: true\naddresses: wiki@example.org\nsendmail: ${sendmail.program}\n`;
    const site = await certifiedSite(own, [dora, curved], { settings });
    site.drop(fromDora('By ECDSA', curved));
    site.drop(sign(fetchRequest(['STAT']), curved));
    site.drop(fromDora('By RSA', dora));
    const result = await site.call(['run', '--json'], { env });
    assert.deepEqual(statusesIn(result), ['applied', 'deferred', 'applied']);
    assert.match(jsonLines(result.stdout)[0].detail, /No receipt was sent: .*openssl/);
    assert.equal(sendmail.sent().length, 1);
    assert.match(verify(decrypt(sendmail.sent()[0].mail, dora), own), /Notes/);
    assert.deepEqual(statusesIn(await site.call(['run', '--json'])), ['answered']);
  });
}

test('mail waits too if openssl breaks while the site is running', async (t) => {
  const [site, flag] = [await certifiedSite(own, [dora]), `${temporaryFolder()}/broken`];
  const [first, second] = [sealed('First'), sealed('Second')];
  const { PATH } = process.env;
  t.after(() => (process.env.PATH = PATH));
  Object.assign(process.env, wrappedOpenssl(`test -e ${flag} && exit 1`));
  await site.applies(first);
  fs.writeFileSync(flag, '');
  assert.equal((await site.send(second)).status, 'deferred');
  fs.rmSync(flag);
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    ['applied'],
  );
});

test("no secret stands in openssl's arguments, and it never sees the site's passphrase", async () => {
  const site = await siteOf([dora], { passphrase: 'site-sesame' });
  const [args, variables] = [temporaryFile(''), temporaryFile('')];
  const env = {
    ...wrappedOpenssl(`echo "$@" >> ${args}; env >> ${variables}`),
    MOINSPOOL_PASSPHRASE: 'site-sesame',
  };
  const archive = `${temporaryFolder()}/own.p12`;
  openssl([
    'pkcs12',
    '-export',
    '-in',
    own.file,
    '-inkey',
    own.keyFile,
    '-passout',
    'pass:file-sesame',
    '-out',
    archive,
  ]);
  await site.prints(['key', 'import', archive, '--unlock-with', temporaryFile('file-sesame')], { env });
  site.drop(sealed('x'));
  assert.deepEqual(statusesIn(await site.call(['run', '--json'], { env })), ['applied']);
  const seen = fs.readFileSync(args, 'utf8');
  assert.match(seen, /^pkcs12 [^]*^cms -decrypt/m);
  assert.doesNotMatch(seen, /sesame|pass:|[\w+/]{24}/);
  assert.doesNotMatch(fs.readFileSync(variables, 'utf8'), /site-sesame|PRIVATE KEY/);
});

test('a site without a certificate loads no code for S/MIME, even when such mail arrives', async () => {
  const log = temporaryFile('');
  const hooks = temporaryFile(
    `import fs from 'node:fs';
    export function load(url, context, next) {
      fs.appendFileSync(${JSON.stringify(log)}, url + '\\n');
      return next(url, context);
    }`,
    'hooks.mjs',
  );
  const preload = `import { register } from 'node:module';\nregister(${JSON.stringify(`file://${hooks}`)});`;
  const env = { NODE_OPTIONS: `--import ${temporaryFile(preload, 'spy.mjs')}` };
  const forSmime = () => fs.readFileSync(log, 'utf8').match(/^.*asn1js.*/gm) ?? [];
  const site = await makeSite();
  for (const mail of [
    await signed(update('x')),
    sign(update('x'), dora),
    sign(update('x'), dora, '-nodetach'),
    sealed('x'),
  ])
    site.drop(mail);
  assert.deepEqual(
    jsonLines(site.output(['run', '--json'], { env })).map(({ status, reason }) => reason ?? status),
    ['applied', 'unknown-signer', 'unknown-signer', 'undecryptable'],
  );
  for (const command of [['status'], ['check'], ['audit'], ['key', 'list']]) site.output(command, { env });
  assert.deepEqual(forSmime(), []);
  site.output(['key', 'import', dora.file], { env });
  assert.notDeepEqual(forSmime(), []);
});
