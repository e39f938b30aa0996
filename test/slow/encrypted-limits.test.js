// The limits hold inside every kind of encryption, and honest mail of every kind opens if its cipher is read. As in limits.test.js, the
// process has a small heap and a small budget of processor time.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { test } from 'node:test';
import zlib from 'node:zlib';
import { splitPackets } from '#dist/schemes/openpgp/packets/framing.js';
import { armored, mebibyte, repeated, verdictOf } from '#support/limits.js';
import { ago, alice, crlf, minute, update, wrapEncrypted } from '#support/mail.js';
import { compressed, join, literal, packet, sealed, signerWith } from '#support/pgp-packets.js';
import { jsonLines, moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const signer = signerWith(alice.key.keyPacket);
const honest = (text) => signer.around(crlf(update(text)));
const noise = (bytes) => crypto.randomBytes(bytes).toString('base64').replace(/.{76}/g, '$&\n');

async function verdicts(site, messages, seconds = 15) {
  for (const packets of messages) site.drop(wrapEncrypted(armored(await packets)), { arrival: ago(minute) });
  const capped = [
    '-c',
    `ulimit -t ${seconds}; exec "$@"`,
    'sh',
    process.execPath,
    '--max-old-space-size=256',
    moinspoolPath,
  ];
  return jsonLines(succeed('sh', [...capped, '--site', site.root, 'run', '--json']).stdout).map(verdictOf);
}

const settings = 'limits: {message_size: 8 MiB}';

const zeros = zlib.deflateRawSync(Buffer.alloc(mebibyte), { finishFlush: zlib.constants.Z_FULL_FLUSH });
const signature = packet(2, signer.sign('x'));
const onePass = packet(4, join(3, 0, 10, 22, signer.fingerprint.subarray(-8), 0));
const tinySignature = packet(2, join(4));

/** Each with the limit that it passes. */
const bombs = [
  [packet(8, join(1, repeated(zeros, 512), 3, 0)), 'message_size'],
  [compressed(2, repeated(tinySignature, 1_000_000)), 'signatures'],
  [repeated(tinySignature, 30_000), 'signatures'],
  [
    compressed(2, join(repeated(onePass, 3000), literal(Buffer.alloc(500_000)), repeated(signature, 3000))),
    'signatures',
  ],
  [repeated(packet(60, join()), 130_000), 'undecryptable'],
  [compressed(2, repeated(packet(60, join()), 400_000)), 'malformed'],
];

const forms = {
  CFB: {},
  OCB: { mode: 'ocb', cipher: 'aes128' },
  "GnuPG's OCB packet": { mode: 'ocb', isGnupgs: true },
  GCM: { mode: 'gcm', cipher: 'aes192' },
};

const unread = {
  EAX: { mode: 'eax', cipher: 'aes128' },
  "GnuPG's packet with EAX": { mode: 'eax', isGnupgs: true },
  'Triple DES': { cipher: 'tripledes' },
};

for (const [name, form] of Object.entries(forms)) {
  test(`under ${name}, honest mail opens, and bombs are cheap to refuse`, async () => {
    const site = await makeSite({ settings });
    // In base64, the last is over 1 MiB.
    const texts = ['Short', noise(3000), noise(800_000)];
    const messages = [
      sealed(honest(texts[0]), site, form),
      sealed(compressed(1, honest(texts[1])), site, { ...form, chunk: 0 }),
      sealed(honest(texts[2]), site, { ...form, chunk: 10 }),
      ...bombs.map(([bomb]) => sealed(bomb, site, form)),
    ];
    const found = await verdicts(site, messages);
    assert.deepEqual(found.slice(0, 3), ['applied', 'applied', 'applied']);
    assert.ok(texts.every((text) => site.page()?.includes(text)));
    assert.deepEqual(
      found.slice(3),
      bombs.map(([, limit]) => limit),
    );
  });
}

for (const [name, form] of Object.entries(unread)) {
  test(`under ${name}, honest mail and bombs alike are undecryptable`, async () => {
    const site = await makeSite({ settings });
    const messages = [honest('Short'), ...bombs.map(([bomb]) => bomb)].map((data) =>
      sealed(data, site, form),
    );
    assert.deepEqual(
      await verdicts(site, messages),
      messages.map(() => 'undecryptable'),
    );
  });
}

/** What `bzip2 -9` makes of 256 MiB of zeros, and of a million times `tinySignature`. */
const bzipped = [
  'QlpoOTFBWSZTWQ4J4t8BX45AAMAAAAggADCATUZCoCWpCoCXMUFZJlNZDgni3wFfjkAAwAAACCAAMIBNRkKgJakKgJcxQVkmU1kOCeLfAV+OQADAAAAIIAAwgE1GQqAlqQqAlzFBWSZTWQ4J4t8BX45AAMAAAAggADCATUZCoCWpCoCXMUFZJlNZDgni3wFfjkAAwAAACCAAMIBNRkKgJakKgJcxQVkmU1kezuTbASo/wADABAAIIAAwzAUppqqoSRsAIkjxdyRThQkGsXyvAA==',
  'QlpoOTFBWSZTWY4BA0YEk9nABCQAEAAgAFBmBNU00iClK6RBSlZRBSleYoKyTKayOWLkLgST2YAISAAgAEAAoMwJqmmkQUpXKIKUrSIKUrzFBWSZTWbefVdUCSezABCQAEAAgAFBmBNU0yiClK2kQUpXKIKUrzFBWSZTWXsouK0CSgxABCQAEAAgAFQzAUppqKSguopKC1FJQeF3JFOFCQFtvBbg',
].map((text) => packet(8, join(3, Buffer.from(text, 'base64'))));

test('BZip2 bombs are cheap to refuse, bare and encrypted', async () => {
  const site = await makeSite({ settings });
  const inside = (form) => bzipped.map((bomb) => sealed(bomb, site, form));
  assert.deepEqual(await verdicts(site, [...bzipped, ...inside(forms.CFB)]), [
    ...['message_size', 'signatures'],
    ...['message_size', 'signatures'],
  ]);
});

test('a session key that is given a hundred times is tried once', async () => {
  const site = await makeSite();
  const large = literal(Buffer.alloc(4 * mebibyte));
  const [key, data] = splitPackets(await sealed(large, site, forms.CFB), () => undefined);
  data.body[100] ^= 1;
  assert.deepEqual(await verdicts(site, [join(repeated(packet(1, key.body), 100), packet(18, data.body))]), [
    'undecryptable',
  ]);
});
