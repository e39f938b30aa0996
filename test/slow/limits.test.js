// Each limit at its edge and far past it. The process has a small heap and a small budget of processor
// time, so mail that is costly to refuse kills it or turns into poison.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import zlib from 'node:zlib';
import * as openpgp from 'openpgp';
import { framePacket } from '#dist/schemes/openpgp/packets/framing.js';
import { armored, binary, limits, mebibyte, repeated, verdictOf } from '#support/limits.js';
import {
  ago,
  alice,
  bytesOf,
  ciphertext,
  crlf,
  detachedSignature,
  encrypted,
  inline,
  minute,
  multipart,
  update,
  wrapEncrypted,
  wrapSigned,
} from '#support/mail.js';
import { jsonLines, moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const compressed = (data) =>
  framePacket({ tag: 8, body: Buffer.concat([Buffer.from([2]), zlib.deflateSync(data, { level: 1 })]) });
const literal = (data) => framePacket({ tag: 11, body: Buffer.concat([Buffer.from('b\0\0\0\0\0'), data]) });

/** Gives, per mail, its status or the limit that it passed. */
async function verdicts(site, ...mails) {
  for (const mail of mails) site.drop(await mail, { arrival: ago(minute) });
  const capped = [
    '-c',
    'ulimit -t 30; exec "$@"',
    'sh',
    process.execPath,
    '--max-old-space-size=256',
    moinspoolPath,
  ];
  const outcomes = jsonLines(succeed('sh', [...capped, '--site', site.root, 'run', '--json']).stdout);
  return outcomes.map(verdictOf);
}

for (const { name, limit, far, make, accepted = 'applied' } of limits) {
  test(`${name}: ${limit} passes, and ${limit + 1} and ${far} are too large`, async () => {
    const site = await makeSite();
    assert.deepEqual(await verdicts(site, make(limit, site), make(limit + 1, site), make(far, site)), [
      accepted,
      name,
      name,
    ]);
  });
}

test('message_size holds again once decompressed', async () => {
  const site = await makeSite({ settings: 'limits: {message_size: 1 MiB}' });
  const signature = await binary(detachedSignature(update('x'), alice));
  const core = Buffer.concat([signature, literal(bytesOf(crlf(update('x'))))]);
  const padded = (size) =>
    inline(
      armored(
        compressed(
          Buffer.concat([core, framePacket({ tag: 21, body: Buffer.alloc(size - core.length - 6) })]),
        ),
      ),
    );
  assert.deepEqual(await verdicts(site, padded(mebibyte), padded(mebibyte + 1)), ['applied', 'message_size']);
});

test('a gibibyte of compressed zeros, and a million compressed signatures, are too large', async () => {
  const site = await makeSite();
  const block = zlib.deflateRawSync(Buffer.alloc(mebibyte), { finishFlush: zlib.constants.Z_FULL_FLUSH });
  const bomb = framePacket({
    tag: 8,
    body: Buffer.concat([Buffer.from([1]), repeated(block, 1024), Buffer.from([3, 0])]),
  });
  const crowd = compressed(repeated(framePacket({ tag: 2, body: Buffer.from([4]) }), 1_000_000));
  assert.deepEqual(await verdicts(site, inline(armored(bomb)), inline(armored(crowd))), [
    'message_size',
    'signatures',
  ]);
});

test('signatures are counted inside the encryption too', async () => {
  const site = await makeSite();
  const signature = await openpgp.readSignature({
    binarySignature: repeated(await binary(detachedSignature(update('x'), alice)), 17),
  });
  assert.deepEqual(await verdicts(site, encrypted(update('x'), site, { signature })), ['signatures']);
});

test('mail under a password is refused without its key derivation', async () => {
  const site = await makeSite();
  // Argon2 with 255 passes over 1 GiB.
  const costly = framePacket({ tag: 3, body: Buffer.from([4, 9, 4, ...Array(16).fill(0), 255, 1, 20]) });
  const data = framePacket({ tag: 18, body: Buffer.alloc(100, 1) });
  const ours = await binary(ciphertext(update('x'), site, { signedBy: alice }));
  assert.deepEqual(
    await verdicts(site, wrapEncrypted(armored(costly, data)), wrapEncrypted(armored(costly, ours))),
    ['undecryptable', 'applied'],
  );
});

test('unsigned mail of awkward shapes is cheap to refuse', async () => {
  const html = (body) => inline(`-----BEGIN x\n${body}\n`, { 'Content-Type': 'text/html' });
  const mails = [
    html('<div>'.repeat(1_000_000)),
    html('<'.repeat(5_000_000)),
    inline('A='.repeat(10_000_000), { 'Content-Transfer-Encoding': 'base64' }),
    inline('-----BEGIN PGP X-----\n-----END PGP X-----\n'.repeat(200_000)),
    wrapSigned('x', '-----BEGIN PGP SIGNATURE-----\n-----END PGP SIGNATURE-----\n'.repeat(200_000)),
    multipart('mixed', ['\n'.repeat(5_000_000)]),
  ];
  assert.deepEqual(await verdicts(await makeSite(), ...mails), [
    'unsigned',
    'unsigned',
    'unsigned',
    'unsigned',
    'bad-signature',
    'unsigned',
  ]);
});
