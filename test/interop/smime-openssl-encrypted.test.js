// Mail that openssl encrypts to a site.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { alice, encrypted, signed, update } from '#support/mail.js';
import { gist, request, startServer } from '#support/server.js';
import { der, opaque } from '#support/smime.js';
import {
  certifiedSite,
  encrypt,
  envelopeOf,
  giveCertificate,
  holder,
  openssl,
  sign,
} from '#support/smime-openssl.js';

const [dora, stranger, rsa, ec] = [holder('dora'), holder('zoe'), holder('wiki'), holder('wiki', 'P-256')];
const people = [dora, { ...alice, name: 'dora' }];
const sealed =
  (to, ...args) =>
  (content) =>
    encrypt(sign(content, dora), to, ...args);

suite('signed mail applies when it is', () => {
  const sites = new Map();
  const cases = [
    ...['-aes128', '-aes192', '-aes256', '-aes-128-gcm', '-aes-256-gcm', '-des3'].map((cipher) => [
      `encrypted with ${cipher}`,
      sealed(rsa, cipher),
    ]),
    ['encrypted with OAEP', sealed(rsa, '-aes256', '-keyopt', 'rsa_padding_mode:oaep')],
    [
      'encrypted with OAEP and SHA-256',
      sealed(rsa, '-aes256', '-keyopt', 'rsa_padding_mode:oaep', '-keyopt', 'rsa_oaep_md:sha256'),
    ],
    ['encrypted to a key identifier', sealed(rsa, '-aes256', '-keyid')],
    ['encrypted as a stream', sealed(rsa, '-aes256', '-stream')],
    ['encrypted with GCM as a stream', sealed(rsa, '-aes-256-gcm', '-stream')],
    ['encrypted to others too', sealed(dora, '-aes256', '-recip', rsa.file, '-recip', ec.file)],
    ['encrypted by ECDH', sealed(ec), ec],
    ['encrypted by ECDH to a key identifier', sealed(ec, '-aes-256-gcm', '-keyid'), ec],
    ['encrypted by ECDH, and to others by RSA', sealed(dora, '-aes256', '-recip', ec.file), ec],
    ['opaque and encrypted', (content) => encrypt(sign(content, dora, '-nodetach', '-stream'), rsa)],
    ['encrypted and signed again', (content) => sign(sealed(rsa)(content), dora)],
    ['encrypted and signed again, opaquely', (content) => sign(sealed(rsa)(content), dora, '-nodetach')],
    ['encrypted and signed again by a gateway', (content) => sign(sealed(rsa)(content), stranger)],
    ['encrypted by OpenPGP', (content, site) => encrypted(sign(content, dora), site)],
    ['encrypted and signed again by OpenPGP', (content) => signed(sealed(rsa)(content))],
    [
      'signed by OpenPGP and encrypted by S/MIME',
      async (content) => encrypt(await signed(content), rsa),
      rsa,
      alice,
    ],
  ];
  for (const [number, [title, wrap, own = rsa, signer = dora]] of cases.entries()) {
    test(title, async () => {
      sites.set(own, sites.get(own) ?? (await certifiedSite(own, people)));
      const [site, page] = [sites.get(own), `Page${number}`];
      const outcome = await site.applies(wrap(update('Hello', { 'Update-Page': page }), site));
      assert.deepEqual([outcome.signer, site.page(page)], [signer.fingerprint, 'Hello\n']);
    });
  }
});

test('encrypting proves no authorship, hides no fault of the signature, and brings no mail back', async () => {
  const site = await certifiedSite(rsa, people);
  const content = update('x');
  await site.refuses(encrypt(content, rsa), 'unsigned');
  assert.match(
    (await site.refuses(sign(encrypt(content, rsa), dora), 'unsigned')).detail,
    /outside the encryption/,
  );
  await site.refuses(encrypt(sign(content, dora, '-md', 'sha1'), rsa), 'weak-signature');
  const mail = sign(content, dora);
  await site.applies(encrypt(mail, rsa));
  for (const copy of [mail, encrypt(mail, rsa, '-des3')]) await site.ignoresAsDuplicate(copy);
});

test('encrypted mail from an unknown signer enrols its certificate', async () => {
  const site = await certifiedSite(rsa, []);
  const mail = sign(encrypt(sign(update('x'), dora, '-nodetach'), rsa), stranger);
  const { file } = await site.refuses(mail, 'unknown-signer');
  const { keys } = JSON.parse(await site.prints(['rejected', 'show', file, '--json']));
  assert.deepEqual(
    keys.map(({ fingerprint }) => fingerprint),
    [dora.fingerprint],
  );
  await site.prints([
    'key',
    'import',
    '--from-rejected',
    file,
    '--user',
    'dora',
    '--fingerprint',
    dora.fingerprint,
  ]);
  await site.prints(['rejected', 'retry', file]);
  assert.equal(site.page(), 'x\n');
});

/** Mail that does not decrypt to what its sender wrote, by the cause. */
function undecryptable() {
  const mail = sign(update('Some text. '.repeat(40)), dora, '-nocerts');
  const [cbc, gcm] = ['-aes256', '-aes-256-gcm'].map((cipher) => envelopeOf(mail, rsa, cipher));
  const flipped = (data, at) => opaque(Buffer.from(data.with(at, data.at(at) ^ 0x41)), 'enveloped-data');
  const cipherAt = cbc.indexOf(Buffer.from('60864801650304012a', 'hex'));
  const textAt = cipherAt + 31;
  return {
    'another recipient': encrypt(mail, stranger),
    'a password': opaque(envelopeOf(mail, stranger, '-aes256', '-pwri_password', 'x'), 'enveloped-data'),
    'an unknown cipher': encrypt(mail, rsa, '-camellia128'),
    'a damaged key': flipped(cbc, cipherAt - 40),
    'a damaged head': flipped(cbc, textAt + 70),
    'damaged text': flipped(cbc, textAt + mail.indexOf('Some text') + 200),
    'damaged padding': flipped(cbc, -17),
    'a damaged tag': flipped(gcm, -1),
    'damaged text under GCM': flipped(gcm, -200),
    'a cut': opaque(cbc.subarray(0, -20), 'enveloped-data'),
    'no BER': opaque('junk', 'enveloped-data'),
  };
}

test('every failure to decrypt has the same reason and detail', async () => {
  const site = await certifiedSite(rsa, people);
  const said = {};
  for (const [cause, mail] of Object.entries(undecryptable())) {
    const { status, reason, detail } = await site.send(mail);
    said[cause] = `${status} ${reason}: ${detail}`;
  }
  assert.match(said['a cut'], /^rejected undecryptable/);
  assert.deepEqual(said, Object.fromEntries(Object.keys(said).map((cause) => [cause, said['a cut']])));
});

test('blocks that are added to probe the padding are refused, even where the padding is right', async () => {
  const site = await certifiedSite(rsa, people);
  const mail = sign(update('x'), dora);
  const streamed = envelopeOf(mail, rsa, '-aes256', '-stream');
  // Ten zeros close the open lengths. Before them stand the last piece, of one block, and the piece before it.
  const [body, closing] = [streamed.subarray(0, -10), streamed.subarray(-10)];
  const lastTwo = Buffer.concat([body.subarray(-34, -18), body.subarray(-16)]);
  const probe = Buffer.concat([body, der(0x04, lastTwo), closing]);
  assert.match(openssl(['cms', '-decrypt', '-inform', 'DER', '-inkey', rsa.keyFile], probe), /^Date: /);
  await site.refuses(opaque(probe, 'enveloped-data'), 'undecryptable');
  await site.applies(opaque(streamed, 'enveloped-data'));
});

test('binary content fares the same whether or not the padding of added blocks is right', async () => {
  const mail = `Content-Transfer-Encoding: binary\n${sign(update('x'), dora)}`;
  const streamed = envelopeOf(mail, rsa, '-aes256', '-stream');
  const [body, closing] = [streamed.subarray(0, -10), streamed.subarray(-10)];
  const right = Buffer.concat([body.subarray(-34, -18), body.subarray(-16)]);
  for (const added of [right, right.with(15, right[15] ^ 0x41)]) {
    const site = await certifiedSite(rsa, people);
    await site.applies(opaque(Buffer.concat([body, der(0x04, added), closing]), 'enveloped-data'));
    assert.equal(site.page(), 'x\n');
  }
});

test('encrypted mail waits while the files of the certificate are missing', async () => {
  const site = await certifiedSite(rsa, people);
  for (const folder of ['keys', 'keys/private'])
    fs.rmSync(site.path('config', folder, `${rsa.fingerprint}.pem`));
  const { status, detail } = await site.send(sealed(rsa)(update('x')));
  assert.deepEqual([status, detail.includes(`${rsa.fingerprint} is missing`)], ['deferred', true]);
  await giveCertificate(site, rsa);
  assert.equal((await site.run())[0].status, 'applied');
});

test('over HTTP, all encrypted mail without effect gets the same answer', async (t) => {
  const site = await certifiedSite(rsa, people, { actions: 'dora: Update:Notes\n' });
  const { url } = await startServer(t, site);
  const good = sealed(rsa)(update('x'));
  assert.equal(gist(await request(url, '/', good)), '200 applied');
  const mails = {
    'a duplicate': good,
    'no signature': encrypt(update('x'), rsa),
    'an unknown signer': encrypt(sign(update('x'), stranger), rsa),
    'a weak signature': encrypt(sign(update('x'), dora, '-md', 'sha1'), rsa),
    'no permission': sealed(rsa)(update('x', { 'Update-Page': 'Other' })),
    ...undecryptable(),
  };
  const answers = {};
  for (const [cause, mail] of Object.entries(mails)) {
    const { code, text } = await request(url, '/', mail);
    answers[cause] = `${code} ${text}`;
  }
  assert.match(answers['no signature'], /^4\d\d /);
  assert.deepEqual(
    answers,
    Object.fromEntries(Object.keys(mails).map((cause) => [cause, answers['no signature']])),
  );
});
