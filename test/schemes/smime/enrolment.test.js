import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { filesBelow } from '#support/files.js';
import {
  ago,
  bob,
  carol,
  day,
  encrypted,
  makePerson,
  multipart,
  part,
  personOf,
  signed,
  update,
} from '#support/mail.js';
import {
  binaryPart,
  detached,
  dora,
  emil,
  keysIn,
  makeHolder,
  signatureOver,
  signedData,
  siteOf,
  smimeSigned,
  usages,
} from '#support/smime.js';

const text = update('Hello');

function withFile(name, type, content) {
  const file = binaryPart(type, content, { 'Content-Disposition': `attachment; filename=${name}` });
  return multipart('mixed', [part('Hello\n'), file], { 'Update-Page': 'Notes' });
}

const withKey = (armored) => withFile('key.asc', 'application/pgp-keys', armored);

function autocrypt({ key }) {
  const data = Buffer.from(key.toPublic().write()).toString('base64');
  return { Autocrypt: `addr=carol@example.org; keydata=${data.replace(/.{1,76}/g, '\n $&')}` };
}

const offered = async (site, file) =>
  JSON.parse(await site.prints(['rejected', 'show', file, '--json'])).keys;
const fingerprintsOf = (keys) => keys.map(({ fingerprint }) => fingerprint);

const admit = (site, file, user, ...fingerprints) =>
  site.call([
    'key',
    'import',
    '--from-rejected',
    file,
    '--user',
    user,
    ...fingerprints.flatMap((one) => ['--fingerprint', one]),
  ]);

/** Does what the administrator does, for the user dora. */
async function enrol(site, mail, holders, reason = 'unknown-signer') {
  const { file } = await site.refuses(mail, reason);
  const shown = await site.prints(['rejected', 'show', file]);
  assert.deepEqual(shown.match(/(?<=^carried key.*: )[0-9A-F]{40,}/gm), fingerprintsOf(holders));
  const { status, stderr } = await admit(site, file, 'dora', ...fingerprintsOf(holders));
  assert.equal(status, 0, stderr);
  const outcome = JSON.parse(await site.prints(['rejected', 'retry', file, '--json']));
  assert.deepEqual(
    [outcome.status, outcome.user, outcome.signer],
    ['applied', 'dora', holders[0].fingerprint],
  );
  assert.match(site.page(), /^Hello$/m);
}

suite('one mail enrols its signer, and no secret key is stored, with', () => {
  const bare = { certificates: [] };
  for (const [title, holder, mailTo] of [
    [
      'a certificate in the signature',
      dora,
      () => smimeSigned(text, dora, { certificates: [emil.certificate, dora.certificate] }),
    ],
    [
      'an attached certificate',
      dora,
      () => smimeSigned(withFile('me.cer', 'application/pkix-cert', dora.certificate), dora, bare),
    ],
    [
      'an attached certificate and its secret key',
      dora,
      () => smimeSigned(withFile('me.pem', 'text/plain', dora.secretKey + dora.publicKey), dora, bare),
    ],
    ['an attached OpenPGP key', carol, () => signed(withKey(carol.publicKey), carol)],
    ['an attached secret OpenPGP key', carol, () => signed(withKey(carol.secretKey), carol)],
    [
      'an Autocrypt header outside the encryption',
      carol,
      (site) => encrypted(text, site, { signedBy: carol, headers: autocrypt(carol) }),
    ],
    [
      'an Autocrypt header inside the encryption',
      carol,
      (site) => encrypted(update('Hello', autocrypt(carol)), site, { signedBy: carol }),
    ],
  ]) {
    test(title, async () => {
      const site = await siteOf([]);
      const secrets = () =>
        filesBelow(site.root).filter(
          (file) => !file.startsWith('spool/') && site.read(file).includes('PRIVATE KEY'),
        );
      const before = secrets();
      await enrol(site, mailTo(site), [holder]);
      assert.deepEqual([before.length, secrets()], [1, before]);
    });
  }
});

test('a certificate for signing brings its partner for encryption, and no other', async () => {
  const [signing, partner] = [usages.signature, usages.keyAgreement].map((usage) =>
    makeHolder('dora', { usage }),
  );
  const certificates = [partner, emil, signing].map(({ certificate }) => certificate);
  await enrol(await siteOf([]), smimeSigned(text, signing, { certificates }), [signing, partner]);
});

test('a renewed certificate is enrolled in the same way, and the expired one is not offered again', async () => {
  const old = makeHolder('dora', { keys: dora.keys, until: ago(day) });
  const site = await siteOf([old]);
  assert.deepEqual(await offered(site, (await site.refuses(smimeSigned(text, old), 'key-expired')).file), []);
  await enrol(site, smimeSigned(text), [dora]);
});

test('so is an OpenPGP key whose life was extended', async () => {
  const old = await makePerson('dora', { keyExpirationTime: 86_400 });
  const { privateKey } = await openpgp.reformatKey({
    privateKey: old.key,
    userIDs: { name: 'dora', email: 'dora@example.org' },
    date: ago(day),
    format: 'object',
  });
  const renewed = personOf('dora', privateKey);
  const mail = signed(text, renewed, { headers: autocrypt(renewed) });
  await enrol(await siteOf([old]), mail, [renewed], 'key-expired');
});

test('a carried key that did not sign the mail is neither offered nor admitted', async () => {
  const site = await siteOf([]);
  const namesake = (keys) => makeHolder('dora', { serial: dora.serial, keys });
  const inPlace = (holder) => [holder, smimeSigned(text, dora, { certificates: [holder.certificate] })];
  for (const [holder, mail] of [
    inPlace(emil),
    inPlace(namesake()),
    inPlace(namesake(generateKeyPairSync('ec', { namedCurve: 'secp224r1' }))),
    [dora, detached(update('Changed'), signedData(signatureOver(text)))],
    [dora, detached(text, signedData({ ...signatureOver(text), algorithm: '1.2.3.4' }))],
    [bob, signed(withKey(bob.publicKey), carol)],
  ]) {
    const { file } = await site.refuses(mail, 'unknown-signer');
    assert.deepEqual(await offered(site, file), []);
    assert.match((await admit(site, file, 'dora', holder.fingerprint)).stderr, /carries no new key/);
  }
});

test('nothing is admitted without the whole, right fingerprint', async () => {
  const site = await siteOf([]);
  const { file } = await site.refuses(smimeSigned(text), 'unknown-signer');
  for (const [fingerprints, code, complaint] of [
    [[], 64, /needs --user and --fingerprint/],
    [[dora.fingerprint.slice(-16)], 64, /is no fingerprint/],
    [[dora.fingerprint.slice(0, 40)], 65, /does not have the fingerprint/],
    [[emil.fingerprint], 65, /does not have the fingerprint/],
    [[dora.fingerprint, emil.fingerprint], 65, /does not have the fingerprint/],
  ]) {
    const { status, stderr } = await admit(site, file, 'dora', ...fingerprints);
    assert.match(stderr, complaint);
    assert.equal(status, code);
  }
  assert.equal((await keysIn(site)).length, 1);
  const asPrinted = dora.fingerprint.toLowerCase().replace(/..(?!$)/g, '$&:');
  assert.equal((await admit(site, file, 'dora', asPrinted)).status, 0);
});

test("another user's key is not admitted, under its own certificate or a new one", async () => {
  const site = await siteOf([]);
  const twin = makeHolder('emil', { keys: dora.keys });
  const cases = [
    [dora, smimeSigned(text), /that of dora already/],
    [twin, smimeSigned(text, twin), /a key can stand for one user only/],
    [carol, signed(withKey(carol.publicKey), carol), /that of dora already/],
  ];
  const files = [];
  for (const [, mail] of cases) files.push((await site.refuses(mail, 'unknown-signer')).file);
  for (const { publicKey } of [dora, carol]) await site.api.importKey(publicKey, { user: 'dora' });
  for (const [index, [holder, , complaint]] of cases.entries())
    assert.match((await admit(site, files[index], 'emil', holder.fingerprint)).stderr, complaint);
  assert.deepEqual(
    (await keysIn(site)).flatMap(({ user }) => user ?? []),
    ['dora', 'dora'],
  );
});
