// S/MIME that the standards allow and openssl does not write. openssl must accept the proof of each.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { suite, test } from 'node:test';
import { temporaryFile } from '#support/files.js';
import { bytesOf, crlf, multipart, update } from '#support/mail.js';
import {
  attribute,
  binaryPart,
  der,
  detached,
  dora,
  emil,
  oid,
  oids,
  opaque,
  sequence,
  signatureOver,
  signedData,
  smimeSigned,
} from '#support/smime.js';
import { certifiedSite, holder, verify } from '#support/smime-openssl.js';

const own = holder('wiki');
const site = await certifiedSite(own, [dora]);
const dated = { Date: new Date().toUTCString() };
let pages = 0;

async function isProven(wrap) {
  const page = `Page${++pages}`;
  const content = update('Hello.', { 'Update-Page': page });
  await site.applies(wrap(content));
  const proof = await site.prints(['log', page, '--proof', '1']);
  assert.equal(verify(proof, { file: temporaryFile(dora.publicKey) }), crlf(content));
}

suite('a signed attribute may hold', () => {
  const unknown = (...values) => attribute('2.999.1', ...values);
  for (const [title, attributes] of Object.entries({
    'a key preference by identifier': [attribute('1.2.840.113549.1.9.16.2.11', der(0x82, 'key'))],
    NULL: [unknown(der(0x05))],
    BOOLEAN: [unknown(der(0x01, '\0'), der(0x01, '\xff'))],
    'BIT STRING': [unknown(der(0x03, '\0'), der(0x03, '\x07\x80'))],
    ENUMERATED: [unknown(der(0x0a, '\x01'))],
    REAL: [unknown(der(0x09, '\x80\xfb\x05'))],
    'a relative identifier': [unknown(der(0x0d, '\x01\x02'))],
    'the rarer strings': [0x07, 0x12, 0x14, 0x15, 0x19, 0x1a, 0x1b].map((tag) => unknown(der(tag, '1'))),
    'wide strings': [unknown(der(0x1c, '\0\0\0a'), der(0x1e, '\0a'))],
    'tags of every class': [0x41, 0x61, 0x80, 0xc1, 0xe1].map((tag) => unknown(der(tag, der(0x05)))),
    'high tags': ['\x1f\x1f\x0820200101', '\x9f\x81\x00\x01x', sequence('\xbf\x20\x00')].map((one) =>
      unknown(one),
    ),
    'no value': [unknown()],
  }))
    test(title, () =>
      isProven((content) => smimeSigned(content, dora, { attributes: (usual) => [...usual, ...attributes] })),
    );
});

test('nothing that was added on the way reaches the proof', () =>
  isProven((content) => {
    const unsigned = attribute(oids.signingTime, der(0x05), der(0x05));
    const certificates = [sequence(der(0x05)), emil.certificate];
    return detached(content, signedData({ ...signatureOver(content), unsigned }, { certificates }));
  }));

suite('application/octet-stream is S/MIME by its name', () => {
  const whole = (content) => signedData(signatureOver(content), { content });
  const general = 'application/octet-stream';
  const beside = (type) => (content) =>
    multipart(
      type,
      [content, binaryPart(`${general}; name=a.P7S`, signedData(signatureOver(content)))],
      dated,
    );
  for (const [title, wrap] of Object.entries({
    'in Content-Type': (content) => binaryPart(`${general}; name=message.P7M`, whole(content), dated),
    'in Content-Disposition': (content) =>
      binaryPart(general, whole(content), { ...dated, 'Content-Disposition': 'attachment; filename=a.p7m' }),
    'as a signature without a protocol': beside('signed'),
    'as a signature whose protocol is the general type too': beside(`signed; protocol="${general}"`),
  }))
    test(title, () => isProven(wrap));

  test("but not as a file under its sender's signature", async () => {
    const file = binaryPart(`${general}; name=contract.pdf.p7m`, whole(update('Inner.')), {
      'Update-Page': 'Files',
    });
    await site.applies(smimeSigned(file));
    assert.equal(site.page(), undefined);
    assert.match(site.page('Files'), /contract\.pdf\.p7m/);
  });
});

suite('GCM', () => {
  /** `declared` is the length of the tag in the parameters, and `after` what follows the tag. */
  function sealed(content, { length, declared = length, after = '', change = 0 }) {
    const [key, nonce] = [crypto.randomBytes(32), crypto.randomBytes(12)];
    const cipher = crypto.createCipheriv('aes-256-gcm', key, nonce);
    const text = Buffer.concat([cipher.update(bytesOf(crlf(smimeSigned(content)))), cipher.final()]);
    const tag = cipher.getAuthTag().subarray(0, length);
    tag[length - 1] ^= change;
    const wrapped = crypto.publicEncrypt(
      { key: own.publicKey, padding: crypto.constants.RSA_PKCS1_PADDING },
      key,
    );
    const certificate = new crypto.X509Certificate(own.publicKey);
    const issuer = sequence(der(0x31, sequence(oid('2.5.4.3'), der(0x0c, 'wiki'))));
    const named = sequence(issuer, der(0x02, Buffer.from(certificate.serialNumber, 'hex')));
    const parameters = sequence(der(0x04, nonce), declared === 12 ? '' : der(0x02, Buffer.of(declared)));
    const fields = [
      der(0x02, '\0'),
      der(
        0x31,
        sequence(
          der(0x02, '\0'),
          named,
          sequence(oid('1.2.840.113549.1.1.1'), der(0x05)),
          der(0x04, wrapped),
        ),
      ),
      sequence(oid(oids.data), sequence(oid('2.16.840.1.101.3.4.1.46'), parameters), der(0x80, text)),
      der(0x04, tag),
      after,
    ];
    return opaque(
      sequence(oid('1.2.840.113549.1.9.16.1.23'), der(0xa0, sequence(...fields))),
      'authEnveloped-data',
    );
  }

  for (const length of [12, 13, 14, 15, 16])
    test(`is read with a tag of ${length} bytes`, () => isProven((content) => sealed(content, { length })));

  test('is read with attributes after the tag', () =>
    isProven((content) =>
      sealed(content, { length: 16, after: der(0xa2, attribute('2.999.1', der(0x05))) }),
    ));

  for (const [title, form] of Object.entries({
    'a wrong tag': { length: 12, change: 1 },
    'a tag of 4 bytes': { length: 4 },
    'a tag that was cut short': { length: 12, declared: 16 },
  }))
    test(`is undecryptable with ${title}`, () => site.refuses(sealed(update('x'), form), 'undecryptable'));
});
