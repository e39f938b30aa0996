// The less usual keys, signatures and ciphers that GnuPG makes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { temporaryFile } from '#support/files.js';
import { at, Gpg } from '#support/gpg.js';
import { ago, bytesOf, day, fetchRequest, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { allRights, makeSite } from '#support/site.js';

const gpg = new Gpg();
const ann = gpg.makePerson('ann');
const mailFrom = (person, args = []) => gpg.signed(update(`Number ${Math.random()}.`), person, args);

/** A site on which the owners of these keys may do everything. */
async function siteFor(...publicKeys) {
  const site = await makeSite({ people: [], actions: `writer: ${allRights}\n` });
  for (const key of publicKeys) await site.api.importKey(bytesOf(key), { user: 'writer' });
  return site;
}

/** Gives what the import said on standard error. */
async function imports(site, data, args = []) {
  const { status, stderr } = await site.call(['key', 'import', temporaryFile(bytesOf(data)), ...args]);
  assert.equal(status, 0, stderr);
  return stderr;
}

function personWith(algorithm, userId = `${algorithm} <${algorithm}@example.org>`) {
  const generate = ['--quick-generate-key', userId, algorithm, 'sign', 'never'];
  const { stderr } = gpg.run(['--passphrase', '', ...at(ago(30 * day)), ...generate]);
  const person = { passphrase: '', fingerprint: String(/KEY_CREATED \w (\w+)/.exec(stderr)?.[1]) };
  gpg.addSubkey(person, algorithm, 'encrypt');
  return { ...person, publicKey: gpg.exportKey(person) };
}

/** One of GnuPG's dialogues that batch mode refuses. */
function converse(home, args, lines) {
  const options = { env: home.env, input: `${lines.join('\n')}\n` };
  return succeed('gpg', ['--no-tty', '--command-fd', '0', ...args], options).bytes.toString('latin1');
}

suite('curves', () => {
  for (const curve of ['brainpoolP256r1', 'brainpoolP384r1', 'brainpoolP512r1', 'nistp384', 'nistp521']) {
    test(`${curve} serves a user and a site`, async () => {
      const [person, owner] = [personWith(curve), personWith(curve, `site <${curve}@example.net>`)];
      const site = await siteFor(person.publicKey);
      assert.equal(await imports(site, gpg.exportKey(owner, '--export-secret-keys'), ['--site-key']), '');
      await site.applies(gpg.encrypted(update('Hello.'), owner, { signedBy: person }));
      const { response } = await site.send(gpg.signed(fetchRequest(['STAT']), person));
      assert.deepEqual(gpg.verify(gpg.open(site.read(response)).content).signers, [owner.fingerprint]);
      await site.prints(['audit']);
    });
  }

  test('secp256k1 is weak-signature, and the remedy is another key', async () => {
    const person = personWith('secp256k1');
    const site = await siteFor(person.publicKey);
    assert.match((await site.refuses(mailFrom(person), 'weak-signature')).detail, /secp256k1.*new key/);
  });
});

suite('signatures', () => {
  test('every SHA-2 hash counts with RSA', async () => {
    const person = personWith('rsa2048');
    const site = await siteFor(person.publicKey);
    for (const hash of ['SHA224', 'SHA256', 'SHA384', 'SHA512'])
      await site.applies(mailFrom(person, ['--digest-algo', hash]));
  });

  test('a hash that is too short for Ed25519 is weak-signature', async () => {
    const site = await siteFor(ann.publicKey);
    const { detail } = await site.refuses(mailFrom(ann, ['--digest-algo', 'SHA224']), 'weak-signature');
    assert.match(detail, /SHA224, which is too short/);
  });

  test('a critical notation is unsupported, and its name is not repeated', async () => {
    const site = await siteFor(ann.publicKey);
    const mail = mailFrom(ann, ['--sig-notation', '!private@example.org=1']);
    const { detail } = await site.refuses(mail, 'unsupported');
    assert.match(detail, /critical notation/);
    assert.doesNotMatch(detail, /private@/);
  });
});

suite('ciphers', () => {
  test('one that is not read gives the sentence of any other failure', async () => {
    const site = await siteFor(ann.publicKey);
    const { detail } = await site.refuses(gpg.encrypted(mailFrom(ann), ann), 'undecryptable');
    assert.match(detail, /uses the cipher AES/);
    for (const cipher of ['TWOFISH', 'CAMELLIA128', 'CAMELLIA256', 'IDEA', 'BLOWFISH', '3DES', 'CAST5']) {
      const mail = gpg.encrypted(mailFrom(ann), site, { args: ['--cipher-algo', cipher] });
      assert.equal((await site.refuses(mail, 'undecryptable')).detail, detail);
    }
  });

  test('a site key that asks for Camellia draws a warning', async () => {
    const owner = gpg.makePerson('camellia', { args: ['--default-preference-list', 'CAMELLIA256 AES256'] });
    const said = await imports(await siteFor(), gpg.exportKey(owner, '--export-secret-keys'), ['--site-key']);
    assert.match(said, /cipher other than AES/);
  });
});

suite('user IDs', () => {
  /** A key that has expired, with a second user ID beside its primary one. */
  function lapsed(name) {
    const person = gpg.makePerson(name, { expires: '10d' });
    gpg.run([...at(ago(28 * day)), '--quick-add-uid', person.fingerprint, `<${name}@example.net>`]);
    gpg.run([
      ...at(ago(27 * day)),
      '--quick-set-primary-uid',
      person.fingerprint,
      `${name} <${person.address}>`,
    ]);
    return { ...person, publicKey: gpg.exportKey(person) };
  }

  function renewWithoutPrimary(person, lifetime) {
    gpg.editKey(person, ['uid 1', 'deluid', 'y']);
    gpg.run(['--quick-set-expire', person.fingerprint, lifetime]);
    assert.doesNotMatch(gpg.run(['--list-keys', person.fingerprint]).output, /example\.org/);
  }

  for (const lifetime of ['1y', 'never']) {
    test(`a key counts that lost its primary one and was then set to expire in ${lifetime}`, async () => {
      const person = lapsed(`moved-${lifetime}`);
      const site = await siteFor(person.publicKey);
      renewWithoutPrimary(person, lifetime);
      await site.refuses(mailFrom(person), 'key-expired');
      assert.equal(await imports(site, gpg.exportKey(person)), '');
      await imports(site, person.publicKey);
      await site.applies(mailFrom(person));
      assert.equal((await site.send(gpg.signed(fetchRequest(['STAT']), person))).status, 'answered');
    });
  }

  test('such a key can renew itself by mail', async () => {
    const person = lapsed('mailed');
    const site = await siteFor(person.publicKey);
    renewWithoutPrimary(person, '1y');
    await site.applies(gpg.signed(`Content-Type: application/pgp-keys\n\n${gpg.exportKey(person)}`, person));
    await site.applies(mailFrom(person));
  });

  test("the site's key signs again once the public half of such a renewal is imported", async () => {
    const [owner, site] = [lapsed('owner'), await siteFor(ann.publicKey)];
    await imports(site, gpg.exportKey(owner, '--export-secret-keys'), ['--site-key']);
    renewWithoutPrimary(owner, '1y');
    await imports(site, gpg.exportKey(owner));
    const { status, detail } = await site.send(gpg.signed(fetchRequest(['STAT']), ann));
    assert.equal(status, 'answered', detail);
  });

  test('one in Latin-1 keeps its self-signature', async () => {
    const recipe =
      'Key-Type: eddsa\nKey-Curve: ed25519\nKey-Usage: sign\nName-Real: J\xfcrgen\n%no-protection\n';
    const { stderr } = gpg.run([...at(ago(day)), '--generate-key'], recipe);
    const person = { passphrase: '', fingerprint: /KEY_CREATED \w (\w+)/.exec(stderr)?.[1] };
    const binary = gpg.run(['--export', person.fingerprint]).output;
    assert.ok(binary.includes('J\xfcrgen'));
    const site = await siteFor(binary);
    await site.applies(mailFrom(person));
    await site.prints(['audit']);
    // The first release kept such a key with its user ID garbled.
    const garbled = (await openpgp.readKey({ binaryKey: bytesOf(binary) })).armor();
    await (await siteFor(garbled, binary)).applies(mailFrom(person));
  });
});

suite('revocations', () => {
  const revoker = gpg.makePerson('revoker');

  /** A key that names two revokers, mail that it signed, and the first revoker's revocation of it. */
  function designating(name) {
    const person = gpg.makePerson(name);
    for (const { fingerprint } of [revoker, ann])
      converse(gpg, ['--edit-key', person.fingerprint], ['addrevoker', fingerprint, 'y', 'save']);
    const [publicKey, mail] = [gpg.exportKey(person), mailFrom(person)];
    const revoke = ['--local-user', revoker.fingerprint, '--desig-revoke', person.fingerprint];
    const revocation = converse(gpg, ['--armor', ...revoke], ['y', '1', '', 'y']);
    return { ...person, publicKey, mail, revocation };
  }

  const victim = designating('victim');
  const packets = gpg.run(['--dearmor'], victim.revocation).output;
  const listed = gpg.run(['--list-packets'], packets).output;
  const [, from, to] = /off=(\d+) [^#]*sigclass 0x20[^#]*# off=(\d+)/.exec(listed) ?? [];
  const bare = packets.slice(Number(from), Number(to));

  for (const [form, data] of Object.entries({ 'as GnuPG writes it': victim.revocation, 'by itself': bare })) {
    test(`a designated revoker's certificate ${form} revokes, imported or copied`, async () => {
      const site = await siteFor(victim.publicKey, revoker.publicKey);
      const copied = site.clone();
      await site.clone().applies(victim.mail);
      assert.match(await imports(site, data), /is revoked/);
      await imports(site, victim.publicKey);
      await site.refuses(victim.mail, 'key-revoked');
      copied.write('config/keys/by-revoker.rev', bytesOf(data));
      await copied.refuses(victim.mail, 'key-revoked');
      await site.applies(mailFrom(revoker));
    });
  }

  test("without the revoker's key, the import and the check say so, and it counts once that key comes", async () => {
    const site = await siteFor(victim.publicKey);
    const warning = new RegExp(`designated revoker ${revoker.fingerprint}`);
    assert.match(await imports(site, victim.revocation), warning);
    assert.match((await site.call(['check'])).stderr, warning);
    await imports(site, revoker.publicKey);
    await site.refuses(victim.mail, 'key-revoked');
    assert.match((await site.call(['key', 'remove', revoker.fingerprint])).stderr, /valid again/);
  });

  test('the revoker can mail it, and no other user can', async () => {
    const site = await siteFor(victim.publicKey);
    await site.api.importKey(bytesOf(revoker.publicKey), { user: 'revoker' });
    await site.api.importKey(bytesOf(ann.publicKey), { user: 'ann' });
    const keyMail = `Content-Type: application/pgp-keys\r\n\r\n${victim.revocation}`;
    await site.refuses(gpg.signed(keyMail, ann), 'not-permitted');
    await site.applies(gpg.signed(keyMail, revoker));
    await site.refuses(victim.mail, 'key-revoked');
  });

  test('a damaged one revokes nothing', async () => {
    const site = await siteFor(victim.publicKey, revoker.publicKey);
    const damaged = bytesOf(packets);
    damaged[Number(to) - 3] ^= 1;
    assert.match(await imports(site, damaged), /revocation that has no effect/);
    await site.applies(victim.mail);
  });

  test('one by a key that the copy here does not designate revokes nothing', async () => {
    const site = await siteFor(ann.publicKey, revoker.publicKey);
    const { status, stderr } = await site.call(['key', 'import', temporaryFile(bytesOf(bare))]);
    assert.equal(status, 65);
    assert.match(stderr, /fits no key here/);
  });

  test('a certificate that is appended to another key finds its own', async () => {
    const person = gpg.makePerson('appended');
    const site = await siteFor(person.publicKey);
    const certificate = gpg.run(
      ['--dearmor'],
      gpg.revocationCertificate(person).replace(':---', '---'),
    ).output;
    await imports(site, gpg.run(['--export', ann.fingerprint]).output + certificate);
    await site.refuses(mailFrom(person), 'key-revoked');
  });

  test('a disarmed certificate beside a key is reported', async () => {
    assert.match(await imports(await siteFor(), ann.publicKey + gpg.revocationCertificate(ann)), /disarmed/);
  });

  test('one over a broken hash still revokes', async () => {
    const person = personWith('rsa2048', 'old <old@example.org>');
    const site = await siteFor(person.publicKey);
    const revoke = [
      '--armor',
      '--cert-digest-algo',
      'RIPEMD160',
      '--generate-revocation',
      person.fingerprint,
    ];
    await imports(site, converse(gpg, revoke, ['y', '1', '', 'y']));
    await site.refuses(mailFrom(person), 'key-revoked');
  });
});

suite('finding a key in GnuPG', () => {
  const [own, theirs] = [new Gpg(), new Gpg()];
  const [me, jim] = [own.makePerson('me'), theirs.makePerson('jimbob')];
  const addName = (userId) => {
    theirs.run(['--quick-add-uid', jim.fingerprint, userId]);
    own.importKey(theirs.exportKey(jim));
  };
  fs.appendFileSync(`${own.home}/gpg.conf`, `trust-model pgp\ngroup <bob@example.org>=${me.fingerprint}\n`);
  addName('Jim: J\u00fc (<dan@example.org>) <jim@example.net>');
  own.run(['--quick-lsign-key', jim.fingerprint]);
  addName('Bob <bob@example.org>');
  addName('dan@example.org');

  const encrypt = async (name) =>
    (await siteFor()).cli(['encrypt', '--gpg', name], { env: own.env, input: update('x') });

  for (const name of [
    'jimbob@example.org',
    'JimBob <jimbob@example.org>',
    'Jim: J\u00fc',
    jim.fingerprint.slice(-8),
  ]) {
    test(`${/^\w{8}$/.test(name) ? 'a short key ID' : name} finds the certified key`, async () => {
      const { status, stdout, stderr } = await encrypt(name);
      assert.equal(status, 0, stderr);
      assert.match(theirs.open(stdout).content, /^x\r$/m);
    });
  }

  const bob = ['bob@example.org', '<bob@example.org>', 'Bob <bob@example.org>', '=Bob <bob@example.org>'];
  for (const name of [...bob, 'Bob <bob', 'dan@example.org']) {
    test(`${name} is refused, since that user ID is not certified`, async () => {
      const { status, stdout, stderr } = await encrypt(name);
      assert.deepEqual([status, stdout], [65, '']);
      assert.match(stderr, /not certified/);
    });
  }
});
