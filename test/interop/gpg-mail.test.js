import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { suite, test } from 'node:test';
import { temporaryFile } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { crlf, fetchRequest, inline, partsOf, stored, update, utf8 } from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';

const gpg = new Gpg();
const forwarder = gpg.makePerson('forwarder');
const people = {
  Ed25519: gpg.makePerson('edna'),
  'RSA-3072': gpg.makePerson('rita', { kind: 'RSA-3072' }),
  'NIST P-256': gpg.makePerson('nick', { kind: 'NIST P-256' }),
};
const edna = people.Ed25519;

const siteFor = (person) =>
  makeSite({ people: [person, forwarder], actions: `${person.name}: ${allRights}\n` });

// Armor escapes the lines that start with a dash or with "From ".
const text = 'Grüße, 世界.\n- a dash\nFrom here on';
const entity = update(utf8(text), { 'Content-Transfer-Encoding': '8bit' });
const bareText = `Update-Page: Notes\n\n${utf8(text)}\n`;

const forms = {
  'a binary signature': (person) => gpg.signed(entity, person),
  'a text signature': (person) => gpg.signed(entity, person, ['--textmode']),
  'a signature, then encryption': (person, site) => gpg.encrypted(gpg.signed(entity, person), site),
  'a binary signature and encryption in one message': (person, site) =>
    gpg.encrypted(entity, site, { signedBy: person }),
  'a text signature and encryption in one message': (person, site) =>
    gpg.encrypted(entity, site, { signedBy: person, args: ['--textmode'] }),
  'a hidden recipient': (person, site) =>
    gpg.encrypted(entity, site, { signedBy: person, args: ['--throw-keyids'] }),
  "a forwarder's signature on top": (person, site) =>
    gpg.signed(gpg.encrypted(gpg.signed(entity, person), site), forwarder),
  'an inline cleartext signature': (person) => inline(gpg.sign(bareText, person, ['--clearsign'])),
  'an inline signed message': (person) => inline(gpg.sign(bareText, person, ['--sign'])),
};

for (const [kind, person] of Object.entries(people)) {
  suite(`with a GnuPG ${kind} key`, () => {
    for (const [form, make] of Object.entries(forms)) {
      test(`mail with ${form} changes a page in its author's name`, async () => {
        const site = await siteFor(person);
        const { user, signer } = await site.applies(make(person, site));
        assert.deepEqual([user, signer, site.page()], [person.name, person.fingerprint, `${text}\n`]);
      });
    }

    test('mail that was changed after signing is bad-signature', async () => {
      const site = await siteFor(person);
      await site.refuses(gpg.signed(entity, person).replace('a dash', 'a DASH'), 'bad-signature');
    });

    test('gpg decrypts and verifies what "message | sign | encrypt" makes', async () => {
      const site = await siteFor(person);
      const secret = temporaryFile(gpg.exportKey(person, '--export-secret-keys'));
      const message = site.output(['message', 'Hello, GnuPG.', '--page', 'Notes']);
      const signed = site.output(['sign', secret], { input: message });
      const encrypted = site.output(['encrypt', temporaryFile(person.publicKey)], { input: signed });

      const { content, signers } = gpg.verify(gpg.open(encrypted).content);
      assert.deepEqual(signers, [person.fingerprint]);
      assert.match(content, /^Update-Page: Notes\r$/m);
      assert.equal(content.split('\r\n\r\n')[1], 'Hello, GnuPG.');
    });

    test("gpg decrypts a fetch response, and verifies both the site's signature and the author's", async () => {
      const site = await siteFor(person);
      const siteKey = gpg.importKey(site.publicKey);
      await site.applies(gpg.signed(stored('For later.'), person));
      const { status, response } = await site.send(gpg.signed(fetchRequest(['STAT', 'RETR']), person));
      assert.equal(status, 'answered');

      const { content, signers } = gpg.verify(gpg.open(site.read(response)).content);
      assert.deepEqual(signers, [siteKey]);
      const [stat, retr, messages] = partsOf(content);
      assert.deepEqual([stat.body, retr.body], ['1', '1']);
      assert.deepEqual(
        partsOf(messages.raw).map(({ raw }) => gpg.verify(raw)),
        [{ content: crlf(stored('For later.')), signers: [person.fingerprint] }],
      );
    });
  });
}

suite('compression', () => {
  // Long enough that gpg streams it in packets of partial length.
  const long = randomBytes(150_000).toString('base64').replace(/.{80}/g, '$&\n').trimEnd();

  for (const [algorithm, number] of Object.entries({ Uncompressed: 0, ZIP: 1, ZLIB: 2, BZip2: 3 })) {
    test(`a long ${algorithm} message changes a page, encrypted or not`, async () => {
      const site = await siteFor(edna);
      const args = ['--compress-algo', algorithm];
      const armored = gpg.sign(update(long, { 'Update-Page': 'Plain' }), edna, [...args, '--sign']);
      const packets = gpg.run(['--list-packets'], armored).output;
      assert.equal(Number(/compressed packet: algo=(\d)/.exec(packets)?.[1] ?? 0), number);

      await site.applies(inline(armored));
      await site.applies(gpg.encrypted(update(long), site, { signedBy: edna, args }));
      assert.deepEqual([site.page('Plain'), site.page()], [`${long}\n`, `${long}\n`]);
    });
  }
});

test('a signature over unsigned ciphertext proves no authorship', async () => {
  const site = await siteFor(edna);
  await site.refuses(gpg.signed(gpg.encrypted(entity, site), edna), 'unsigned');
});

test('signed mail that gpg encrypts anew is a duplicate', async () => {
  const site = await siteFor(edna);
  const signed = gpg.signed(entity, edna);
  await site.applies(signed);
  await site.ignoresAsDuplicate(gpg.encrypted(signed, site));
});

suite("gpg verifies the author's signature on a stored message", () => {
  async function storedCopy(make) {
    const site = await siteFor(edna);
    await site.applies(make(site));
    const [copy, ...others] = site.store();
    assert.deepEqual(others, []);
    return utf8(copy);
  }
  const byEdna = (content) => ({ content, signers: [edna.fingerprint] });
  const letter = stored(utf8(text), { 'Content-Transfer-Encoding': '8bit' });
  const note = (body) => `Update-Page: Inbox\nUpdate-Action: store\n\n${body}\n`;

  for (const [mode, args] of Object.entries({ binary: [], text: ['--textmode'] })) {
    test(`as multipart/signed, for PGP/MIME with a ${mode} signature`, async () => {
      const copy = await storedCopy(() => gpg.signed(letter, edna, args));
      assert.deepEqual(gpg.verify(copy), byEdna(crlf(letter)));
    });

    test(`as multipart/signed, for a ${mode} signature made together with the encryption`, async () => {
      const copy = await storedCopy((site) => gpg.encrypted(letter, site, { signedBy: edna, args }));
      assert.deepEqual(gpg.verify(copy), byEdna(crlf(letter)));
    });
  }

  test('as cleartext, for inline text beyond ASCII', async () => {
    const copy = await storedCopy(() => inline(gpg.sign(note(utf8(text)), edna, ['--clearsign'])));
    assert.match(copy, /^-----BEGIN PGP SIGNED MESSAGE-----$/m);
    assert.deepEqual(gpg.open(copy), byEdna(note(utf8(text))));
  });

  const awkward = {
    'a binary signature over LF line ends': { signed: note('Plain.'), args: [], canonical: String },
    'text in Latin-1': { signed: note('Gr\xfc\xdfe'), args: ['--textmode'], canonical: crlf },
    'text with blanks at the end of a line': {
      signed: note(utf8('Grüße  ')),
      args: ['--textmode'],
      canonical: crlf,
    },
  };
  for (const [what, { signed, args, canonical }] of Object.entries(awkward)) {
    test(`as an attached original, for ${what}`, async () => {
      const copy = await storedCopy(() => inline(gpg.sign(signed, edna, [...args, '--sign'])));
      const [, original] = partsOf(crlf(copy));
      assert.match(original.head, /filename="signed-original.asc"/);
      assert.deepEqual(gpg.open(original.body), byEdna(canonical(signed)));
    });
  }
});
