import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { temporaryFile } from '#support/files.js';
import { at, Gpg } from '#support/gpg.js';
import { ago, bytesOf, day, fetchRequest, update } from '#support/mail.js';
import { jsonLines } from '#support/programs.js';
import { allRights, makeSite } from '#support/site.js';

const gpg = new Gpg();
const ann = gpg.makePerson('ann');
const ben = gpg.makePerson('ben');

const emptySite = () => makeSite({ people: [], actions: `writer: ${allRights}\n` });
const mailFrom = (person, text = 'Hello.', args = []) => gpg.signed(update(text), person, args);

/** Imports keys for the user who may write, and gives the reported `keys` and the `warnings`. */
function importKeys(site, data, args = ['--user', 'writer']) {
  const { status, stdout, stderr } = site.cli(['key', 'import', '-', '--json', ...args], {
    input: bytesOf(data),
  });
  assert.equal(status, 0, stderr);
  return { keys: JSON.parse(stdout), warnings: stderr };
}

const statesAfter = (site, data) => importKeys(site, data).keys.map(({ state }) => state);

suite('exported keys', () => {
  const exported = (...args) => gpg.run(['--export', ...args]).output;
  const files = {
    'one armored key': [ann.publicKey, [ann]],
    'one binary key': [exported(ann.fingerprint), [ann]],
    'two keys in one armored block': [exported('--armor', ann.fingerprint, ben.fingerprint), [ann, ben]],
    'two armored blocks': [ann.publicKey + ben.publicKey, [ann, ben]],
    'two binary keys': [exported(ann.fingerprint, ben.fingerprint), [ann, ben]],
    'a backup with trust packets': [exported('--export-options', 'backup', ann.fingerprint), [ann]],
  };
  for (const [what, [data, people]] of Object.entries(files)) {
    test(`a file with ${what} imports without a warning, and its owners can write`, async () => {
      const site = await emptySite();
      const { keys, warnings } = importKeys(site, data);
      assert.deepEqual(
        keys.map(({ fingerprint }) => fingerprint),
        people.map(({ fingerprint }) => fingerprint),
      );
      assert.equal(warnings, '');
      for (const person of people) await site.applies(mailFrom(person, person.name));
      assert.equal(site.page(), people.map(({ name }) => `${name}\n`).join('\n'));
    });
  }
});

suite('the life of a key', () => {
  const withSubkey = (person, subkey) => ({ ...person, fingerprint: `${subkey}!` });

  test('a new signing subkey counts once it is imported, under the primary fingerprint', async () => {
    const [site, person] = [await emptySite(), gpg.makePerson('subkeys')];
    importKeys(site, person.publicKey);
    const mail = mailFrom(withSubkey(person, gpg.addSubkey(person, 'ed25519', 'sign')));
    await site.refuses(mail, 'unknown-signer');
    importKeys(site, gpg.exportKey(person));
    assert.equal((await site.applies(mail)).signer, person.fingerprint);
  });

  test('a revoked subkey is key-revoked, while its sibling still signs', async () => {
    const [site, person] = [await emptySite(), gpg.makePerson('siblings', { usage: 'cert' })];
    const [lost, kept] = ['ed25519', 'rsa2048'].map((algorithm) => gpg.addSubkey(person, algorithm, 'sign'));
    importKeys(site, gpg.exportKey(person));
    const mail = mailFrom(withSubkey(person, lost));
    // The answers: really revoke, no reason, no description, confirm.
    gpg.editKey(person, [`key ${lost}`, 'revkey', 'y', '0', '', 'y']);
    assert.deepEqual(statesAfter(site, gpg.exportKey(person)), ['valid']);
    await site.refuses(mail, 'key-revoked');
    await site.applies(mailFrom(withSubkey(person, kept)));
  });

  test('a certificate from openpgp-revocs.d revokes nothing while it has its colon', async () => {
    const site = await emptySite();
    importKeys(site, ann.publicKey);
    const { status, stderr } = site.cli(['key', 'import', temporaryFile(gpg.revocationCertificate(ann))]);
    assert.equal(status, 65);
    assert.match(stderr, /remove the colon/);
    await site.applies(mailFrom(ann));
  });

  test('without the colon it revokes the key, and an older copy does not take that back', async () => {
    const site = await emptySite();
    importKeys(site, ann.publicKey);
    const certificate = gpg.revocationCertificate(ann).replace(':-----BEGIN', '-----BEGIN');
    assert.deepEqual(statesAfter(site, certificate), ['revoked']);
    assert.deepEqual(statesAfter(site, ann.publicKey), ['revoked']);
    await site.refuses(mailFrom(ann), 'key-revoked');
  });

  test('an expired key is key-expired until its renewal is imported', async () => {
    const [site, person] = [await emptySite(), gpg.makePerson('renewed', { expires: '10d' })];
    assert.deepEqual(statesAfter(site, person.publicKey), ['expired']);
    gpg.run([...at(ago(day)), '--quick-set-expire', person.fingerprint, '1y']);
    await site.refuses(mailFrom(person), 'key-expired');

    assert.deepEqual(statesAfter(site, gpg.exportKey(person)), ['valid']);
    assert.deepEqual(statesAfter(site, person.publicKey), ['valid']);
    site.output(['rejected', 'retry']);
    assert.equal(site.page(), 'Hello.\n');
  });
});

suite("a GnuPG secret key as the site's own", () => {
  async function siteOwning(secretKey) {
    const site = await emptySite();
    importKeys(site, ann.publicKey);
    importKeys(site, secretKey, ['--site-key']);
    return site;
  }

  /** Has the site decrypt an update and sign a fetch response. */
  function assertServes(site, owner, env = {}) {
    site.drop(gpg.encrypted(mailFrom(ann), owner));
    site.drop(gpg.signed(fetchRequest(['STAT']), ann));
    const outcomes = jsonLines(site.output(['run', '--json'], { env }));
    assert.deepEqual(
      outcomes.map(({ status }) => status),
      ['applied', 'answered'],
    );
    assert.equal(site.page(), 'Hello.\n');
    const { signers } = gpg.verify(gpg.open(site.read(outcomes[1].response)).content);
    assert.deepEqual(signers, [owner.fingerprint]);
  }

  const locked = gpg.makePerson('locked', { kind: 'RSA-3072', passphrase: 'sésame ouvre-toi' });
  const lockedKey = gpg.exportKey(locked, '--export-secret-keys');

  test('one with a passphrase decrypts and signs', async () => {
    assertServes(await siteOwning(lockedKey), locked, { MOINSPOOL_PASSPHRASE: locked.passphrase });
  });

  test('mail waits while the passphrase is missing or wrong', async () => {
    const site = await siteOwning(lockedKey);
    site.drop(gpg.encrypted(mailFrom(ann), locked));
    for (const env of [{}, { MOINSPOOL_PASSPHRASE: 'wrong' }]) {
      const { status, stdout } = site.cli(['run', '--json'], { env });
      assert.deepEqual([status, jsonLines(stdout)[0].status, site.page()], [75, 'deferred', undefined]);
    }
    site.output(['run', '--passphrase-file', temporaryFile(`${locked.passphrase}\n`)]);
    assert.equal(site.page(), 'Hello.\n');
  });

  for (const [name, passphrase] of Object.entries({ without: '', with: 'open sesame' })) {
    test(`one from --export-secret-subkeys, ${name} a passphrase, decrypts and signs`, async () => {
      const owner = gpg.makePerson(`offline-${name}`, { passphrase });
      gpg.addSubkey(owner, 'ed25519', 'sign');
      const site = await siteOwning(gpg.exportKey(owner, '--export-secret-subkeys'));
      assertServes(site, owner, { MOINSPOOL_PASSPHRASE: passphrase });
    });
  }

  test('"check" fails for one that lacks the secret to sign with', async () => {
    const site = await siteOwning(gpg.exportKey(ben, '--export-secret-subkeys'));
    const { status, stderr } = site.cli(['check']);
    assert.equal(status, 78);
    assert.match(stderr, new RegExp(`error: .*${ben.fingerprint}.* cannot sign`));
  });

  test('mail to a new subkey waits, and "check" fails, until the secret of that subkey is imported', async () => {
    const person = gpg.makePerson('rotating');
    const site = await siteOwning(gpg.exportKey(person, '--export-secret-keys'));
    const subkey = gpg.addSubkey(person, 'cv25519', 'encrypt', at(ago(day)));
    const publicKey = gpg.exportKey(person);
    importKeys(site, publicKey, []);

    const missing = new RegExp(`cannot decrypt: the secret of ${subkey.slice(-16)} is missing`);
    const { status, detail } = await site.send(gpg.encrypted(mailFrom(ann), { publicKey }));
    assert.equal(status, 'deferred', detail);
    assert.match(detail, missing);
    const check = site.cli(['check']);
    assert.equal(check.status, 78);
    assert.match(check.stderr, missing);

    importKeys(site, gpg.exportKey(person, '--export-secret-keys'), []);
    site.output(['run']);
    assert.equal(site.page(), 'Hello.\n');
  });
});

suite('weak algorithms', () => {
  async function siteWarningOf(person, ...sentences) {
    const site = await emptySite();
    const { warnings } = importKeys(site, gpg.exportKey(person));
    const check = site.cli(['check']);
    assert.equal(check.status, 0, check.stderr);
    for (const sentence of sentences) {
      assert.match(warnings, sentence);
      assert.match(check.stderr, sentence);
    }
    return site;
  }

  const oldTimer = gpg.makePerson('sha1', { kind: 'RSA-3072', args: ['--cert-digest-algo', 'SHA1'] });

  test('SHA-1 self-signatures only draw a warning', async () => {
    const site = await siteWarningOf(oldTimer, /SHA-1 self-signatures/);
    await site.applies(mailFrom(oldTimer));
    const { response } = await site.send(gpg.signed(fetchRequest(['STAT']), oldTimer));
    assert.match(gpg.open(site.read(response)).content, /^Request-Status: OK\r$/m);
  });

  for (const hash of ['SHA1', 'MD5']) {
    test(`a message signed over ${hash} is weak-signature`, async () => {
      const site = await emptySite();
      importKeys(site, oldTimer.publicKey);
      const mail = mailFrom(oldTimer, 'Hello.', ['--allow-weak-digest-algos', '--digest-algo', hash]);
      assert.match((await site.refuses(mail, 'weak-signature')).detail, new RegExp(`uses ${hash}`));
    });
  }

  const weakKeys = { DSA: [/uses DSA/, /uses ElGamal/], 'RSA-1024': [/uses RSA with 1024 bits/] };
  for (const [kind, sentences] of Object.entries(weakKeys)) {
    test(`${kind} draws a warning from "key import" and "check", and is weak-signature`, async () => {
      const person = gpg.makePerson(kind, { kind });
      const site = await siteWarningOf(person, ...sentences);
      const mail = mailFrom(person, 'Hello.', ['--digest-algo', 'SHA256']);
      assert.match((await site.refuses(mail, 'weak-signature')).detail, sentences[0]);
    });
  }

  test('an ElGamal subkey draws a warning, and leaves a strong primary key able to sign', async () => {
    const person = gpg.makePerson('elgamal');
    gpg.addSubkey(person, 'elg1024', 'encrypt');
    const site = await siteWarningOf(person, /uses ElGamal/);
    await site.applies(mailFrom(person));
  });
});
