import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { inspectMessage } from 'moinspool';
import { filesBelow } from '#support/files.js';
import { ago, bytesOf, crlf, day, minute, update } from '#support/mail.js';
import { allRights } from '#support/site.js';
import {
  attribute,
  der,
  detached,
  dora,
  emil,
  importFor,
  keysIn,
  makeHolder,
  oid,
  oids,
  opaque,
  sequence,
  signatureOver,
  signedData,
  siteOf,
  smimeSigned,
  time,
  usages,
} from '#support/smime.js';

const text = update('Hello');

/** Each case is a title, the verdict, the mail, what the detail says, and the pinned certificate. */
function verdicts(cases) {
  for (const [title, verdict, mail, detail = /^/, pinned = dora] of cases) {
    test(`${title}: ${verdict}`, async () => {
      const found = await inspectMessage(bytesOf(mail), { keys: [pinned.publicKey] });
      assert.equal(found.signature, verdict, found.detail);
      assert.match(found.detail ?? '', detail);
      if (verdict === 'good') assert.deepEqual([found.signer, found.text], [pinned.fingerprint, 'Hello\n']);
      else assert.equal(found.text, undefined);
    });
  }
}

suite('the pinned certificate decides', () => {
  const impostor = makeHolder('dora', { serial: dora.serial });
  const carrying = (by, ...certificates) => smimeSigned(text, by, { certificates });
  verdicts([
    ['its key, with the certificate inside', 'good', smimeSigned(text)],
    ['its key, with no certificate inside', 'good', carrying(dora)],
    ['its key, with an impostor inside', 'good', carrying(dora, impostor.certificate)],
    ['another holder', 'unknown-signer', smimeSigned(text, emil), new RegExp(emil.fingerprint)],
    [
      'its name and serial with another key',
      'unknown-signer',
      smimeSigned(text, impostor),
      new RegExp(impostor.fingerprint),
    ],
    ['the same, with no certificate inside', 'unknown-signer', carrying(impostor), /an S\/MIME certificate/],
    [
      'the same, with the pinned one inside',
      'bad-signature',
      carrying(impostor, dora.certificate),
      /does not match/,
    ],
  ]);
});

suite('signed attributes that openssl would refuse in a proof', () => {
  const withOne = (extra) => smimeSigned(text, dora, { attributes: (usual) => [...usual, extra] });
  const own = '1.2.3.4';
  const unread = (title, extra) => [title, 'bad-signature', withOne(extra), /cannot be read/];
  verdicts([
    ['an unknown attribute', 'good', withOne(attribute(own, sequence(der(0x02, '\x01'))))],
    unread('a length that is not the shortest', attribute(own, '\x04\x81\x01x')),
    unread('a padded number', attribute(own, '\x02\x02\x00\x01')),
    unread('no set of values', sequence(oid(own))),
    unread('a BOOLEAN that is neither true nor false', attribute(own, '\x01\x01\x01')),
    unread('stray bits', attribute(own, '\x03\x02\x07\x81')),
    unread('a string in pieces', attribute(own, der(0x24, der(0x04, 'x')))),
    unread('a padded tag', attribute(own, '\x1f\x80\x1f\x00')),
    unread('values out of order', attribute(own, der(0x04, 'b'), der(0x04, 'a'))),
    unread('two requests for a receipt', attribute('1.2.840.113549.1.9.16.2.1', sequence(), sequence())),
    unread('a countersignature', attribute('1.2.840.113549.1.9.6', sequence())),
    unread('thousands of elements', attribute(own, sequence('\x05\x00'.repeat(9000)))),
  ]);
});

test('a carried certificate whose point is no point is passed over', async () => {
  const spki = sequence(sequence(oid('1.2.840.10045.2.1'), oid('1.2.840.10045.3.1.7')), der(0x03, '\0\0'));
  const broken = makeHolder('emil', { keys: { ...emil.keys, publicKey: { export: () => spki } } });
  const site = await siteOf();
  const mail = smimeSigned(text, emil, { certificates: [broken.certificate] });
  const { file } = await site.refuses(mail, 'unknown-signer');
  assert.deepEqual(JSON.parse(await site.prints(['rejected', 'show', file, '--json'])).keys, []);
});

suite('a certificate', () => {
  const rsa1024 = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const cases = [
    ['that has expired', 'key-expired', { until: ago(minute) }, /expired on/],
    [
      'that has expired since the time of the signature',
      'key-expired',
      { until: ago(day) },
      /expired on/,
      ago(2 * day),
    ],
    ['that is not valid yet', 'bad-signature', { from: ago(-day) }, /not valid yet/],
    [
      'that is younger than the signature',
      'bad-signature',
      { from: ago(day) },
      /not valid yet/,
      ago(2 * day),
    ],
    ['for signatures', 'good', { usage: usages.signature }],
    ['for non-repudiation', 'good', { usage: usages.nonRepudiation }],
    ['for encryption only', 'bad-signature', { usage: usages.keyAgreement }, /not for signing mail/],
    ['for mail among other purposes', 'good', { purposes: [oids.serverAuth, oids.emailProtection] }],
    ['for any purpose', 'good', { purposes: [oids.anyPurpose] }],
    ['for web servers', 'bad-signature', { purposes: [oids.serverAuth] }, /not for signing mail/],
    ['with a short RSA key', 'weak-signature', { keys: rsa1024 }, /RSA with 1024 bits/],
  ];
  verdicts(
    cases.map(([title, verdict, options, detail, date]) => {
      const holder = makeHolder('dora', options);
      return [title, verdict, smimeSigned(text, holder, { date }), detail, holder];
    }),
  );
});

suite('a signature', () => {
  const signature = signatureOver(text);
  const changed = update('Hullo');
  const twice = (index) => smimeSigned(text, dora, { attributes: (usual) => [...usual, usual[index]] });
  const without = (index) => smimeSigned(text, dora, { attributes: (usual) => usual.toSpliced(index, 1) });
  const twoTimes = attribute(oids.signingTime, time(ago(day)), time(ago(0)));
  const asReceipt = signatureOver(text, dora, { type: oids.receipt });
  verdicts([
    ['that holds its content', 'good', opaque(signedData(signature, { content: text }))],
    ['beside changed text', 'bad-signature', detached(changed, signedData(signature)), /does not match/],
    [
      'around changed text',
      'bad-signature',
      opaque(signedData(signature, { content: changed })),
      /does not match/,
    ],
    [
      'around the signed text, beside changed text',
      'bad-signature',
      detached(changed, signedData(signature, { content: text })),
      /does not match/,
    ],
    [
      'with the digest of changed text',
      'bad-signature',
      detached(changed, signedData({ ...signatureOver(changed), value: signature.value })),
      /does not match/,
    ],
    ['without content', 'malformed', opaque(signedData(signature)), /without its content/],
    ['without a signer', 'bad-signature', detached(text, signedData([])), /cannot be read/],
    [
      'over a read receipt',
      'bad-signature',
      smimeSigned(text, dora, { type: oids.receipt }),
      /other than a mail/,
    ],
    [
      'over a read receipt that is relabelled as mail',
      'bad-signature',
      detached(text, signedData(asReceipt)),
      /other than a mail/,
    ],
    [
      'over mail that is relabelled',
      'bad-signature',
      detached(text, signedData(signature, { type: oids.receipt })),
      /other than a mail/,
    ],
    ['with two content types', 'bad-signature', twice(0), /cannot be read/],
    ['with two signing times', 'bad-signature', twice(1), /cannot be read/],
    ['with two digests', 'bad-signature', twice(2), /cannot be read/],
    [
      'with two values in its signing time',
      'bad-signature',
      smimeSigned(text, dora, { attributes: (usual) => usual.with(1, twoTimes) }),
      /cannot be read/,
    ],
    ['with no content type', 'bad-signature', without(0), /cannot be read/],
    ['with no digest', 'bad-signature', without(2), /cannot be read/],
    ['with SHA-1', 'weak-signature', smimeSigned(text, dora, { hash: 'sha1' }), /SHA-1.*In Outlook.*SHA256/],
    [
      'with an unknown algorithm',
      'unsupported',
      detached(text, signedData({ ...signature, algorithm: '1.2.3.4' })),
      /not known here/,
    ],
  ]);
});

suite('the time of a signature', () => {
  const [early, late] = [2, 1].map((days) => new Date(ago(days * day).setMilliseconds(0)));
  const withDate = update('Hello', { Date: early.toUTCString() });
  for (const [title, options, expected] of [
    ['is its signing time', { date: late }, late],
    ['is else the signed Date', { date: null }, early],
    ['is the signed Date where it has no attributes', { attributes: null }, early],
  ]) {
    test(title, async () => {
      const found = await inspectMessage(smimeSigned(withDate, dora, options), { keys: [dora.publicKey] });
      assert.equal(found.signed, expected.toISOString());
    });
  }
  const timeless = signatureOver(text, dora, { date: null });
  const unsigned = attribute(oids.signingTime, time(late));
  verdicts([
    ['is not a Date outside it', 'missing-date', detached(text, signedData(timeless))],
    ['is not an unsigned attribute', 'missing-date', detached(text, signedData({ ...timeless, unsigned }))],
    [
      'is not a Date without a zone',
      'missing-date',
      smimeSigned(update('Hello', { Date: early.toUTCString().slice(0, -4) }), dora, { date: null }),
    ],
  ]);

  test('must be neither too old nor in the future, whichever gives it', async () => {
    const site = await siteOf();
    for (const [date, reason] of [
      [ago(31 * day), 'too-old'],
      [ago(-20 * minute), 'from-the-future'],
    ]) {
      await site.refuses(smimeSigned(text, dora, { date }), reason);
      await site.refuses(
        smimeSigned(update('x', { Date: date.toUTCString() }), dora, { date: null }),
        reason,
      );
    }
  });
});

suite('the bounds on what a stranger sends', () => {
  const signature = signatureOver(text);
  const beside = (value) =>
    detached(text, signedData({ ...signature, unsigned: sequence(oid('1.2.3'), value) }));
  const nested = (depth) => (depth === 0 ? der(5) : sequence(nested(depth - 1)));
  const signers = (count) => detached(text, signedData(Array(count).fill(signature), { certificates: [] }));
  const layers = (count) => (count === 0 ? text : smimeSigned(layers(count - 1)));
  verdicts([
    ['nesting as in a timestamp', 'good', beside(nested(25))],
    ['deeper nesting', 'bad-signature', beside(nested(40)), /cannot be read/],
    ['nesting without end', 'bad-signature', detached(text, '\x30\x80'.repeat(50_000)), /cannot be read/],
    ['a thousand elements', 'good', beside(sequence('\x05\0'.repeat(1000)))],
    [
      'twenty thousand elements',
      'bad-signature',
      beside(sequence('\x05\0'.repeat(20_000))),
      /cannot be read/,
    ],
    ['a huge number', 'bad-signature', beside(der(2, '\x01'.repeat(20_000))), /cannot be read/],
    ['a huge object identifier', 'bad-signature', beside(der(6, '\x01'.repeat(200))), /cannot be read/],
    ['a length past the end', 'bad-signature', detached(text, '\x30\x84\xff\xff\xff\xff'), /cannot be read/],
    [
      'a signature of a megabyte',
      'too-large',
      beside(der(4, Buffer.alloc(2 ** 20))),
      /signature has more than/,
    ],
    ['16 signers', 'good', signers(16)],
    ['17 signers', 'too-large', signers(17), /more than 16 signatures/],
    ['9 layers', 'too-large', layers(9), /more than 8 layers/],
  ]);
});

/** If (r, s) is a signature on P-256, so is (r, n - s). */
function twinOf(value) {
  const order = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
  const end = 4 + value[3];
  const other = order - BigInt(`0x${value.subarray(end + 2).toString('hex')}`);
  const digits = other
    .toString(16)
    .padStart(66, '0')
    .replace(/^(?:00)+(?=[0-7])/, '');
  return sequence(value.subarray(2, end), der(2, Buffer.from(digits, 'hex')));
}

test('signed mail takes effect once, however it is dressed', async () => {
  const renewed = makeHolder('dora', { keys: dora.keys });
  const site = await siteOf([dora, renewed]);
  const signature = signatureOver(text);
  const mail = detached(text, signedData(signature));
  assert.equal((await site.applies(mail)).signer, dora.fingerprint);
  for (const copy of [
    crlf(mail),
    opaque(signedData(signature, { content: text })),
    detached(text, signedData(signature, { certificates: [] }), { Subject: 'Other' }),
    detached(text, signedData({ ...signature, value: twinOf(signature.value) })),
    detached(text, signedData({ ...signature, id: renewed.id })),
    smimeSigned(mail, emil),
  ])
    await site.ignoresAsDuplicate(copy);
  assert.equal(site.page(), 'Hello\n');
});

test('of several signers one good one with the right is enough, and none can bring the mail back', async () => {
  const site = await siteOf([dora, emil]);
  const [first, second] = [emil, dora].map((by) => signatureOver(text, by));
  const junk = [signatureOver(text, makeHolder('stranger')), signatureOver('Other')];
  await site.refuses(detached(text, signedData(first)), 'not-permitted');
  assert.equal((await site.applies(detached(text, signedData([...junk, first, second])))).user, 'dora');
  site.write('config/actions.yaml', `dora: ${allRights}\nemil: ${allRights}\n`);
  for (const one of [first, second]) await site.ignoresAsDuplicate(detached(text, signedData(one)));
});

test('one key cannot be pinned for two users', async () => {
  const site = await siteOf();
  const { status, stderr } = await importFor(site, 'emil', makeHolder('emil', { keys: dora.keys }));
  assert.equal(status, 65);
  assert.match(stderr, new RegExp(`same key as ${dora.fingerprint} of dora`));
  assert.deepEqual(
    (await keysIn(site)).flatMap(({ user }) => user ?? []),
    ['dora'],
  );
});

test('the audit fails on a changed original, certificate or scheme', async () => {
  const site = await siteOf();
  await site.applies(smimeSigned(text));
  await site.prints(['audit', '--strict']);
  const files = filesBelow(site.path('spool/history')).map((file) => site.path('spool/history', file));
  for (const [isIt, mark, finding] of [
    [(data) => data.includes('Update-Page'), 'Hello', /signed original is missing or was changed/],
    [(data) => data.equals(dora.certificate), 'dora', /copy of its signer's key is missing or was changed/],
    [(data) => data.includes('"scheme"'), 'smime', /cannot be read as a signed update/],
  ]) {
    const file = files.find((one) => isIt(fs.readFileSync(one)));
    const kept = fs.readFileSync(file, 'latin1');
    fs.chmodSync(file, 0o600);
    fs.writeFileSync(file, kept.replace(mark, mark.toUpperCase()), 'latin1');
    const { status, stdout } = await site.call(['audit']);
    assert.equal(status, 65);
    assert.match(stdout, finding);
    fs.writeFileSync(file, kept, 'latin1');
  }
});
