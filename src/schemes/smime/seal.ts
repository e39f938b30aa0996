// Making S/MIME (RFC 8551). Entities go in and come out with CRLF line ends.
import { createHash, type KeyObject, sign } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import { buildMultipart } from '../../mime/build.js';
import { concat } from '../../mime/bytes.js';
import { cmsPart, cmsTypes } from './forms.js';
import { type Method, oids, sha256 } from './asn1/algorithms.js';
import { parseBer } from './asn1/ber.js';
import { octets, oid, sequence, setOf, time } from './asn1/der.js';
import type { Certificate, Identity } from './certificates/certificate.js';
import { encryptTo } from './envelope.js';
import { readSigner, writeSignedData, writeSigner } from './signed-data.js';

export function wrapSigned(
  head: string,
  content: Buffer,
  signer: Uint8Array,
  certificates: readonly Uint8Array[],
): Buffer {
  const micalg = readSigner(parseBer(signer)).method?.hash.label.toLowerCase() ?? 'unknown';
  const data = Buffer.concat(writeSignedData(signer, certificates));
  const signature = cmsPart(cmsTypes.signature, 'smime.p7s', data);
  const type = `multipart/signed; protocol="${cmsTypes.signature}"; micalg=${micalg}`;
  // Content cannot contain the hash of a signature over itself.
  return buildMultipart(head, type, [content, signature], `=_${digest(signer).slice(0, 24)}`);
}

function methodFor({ asymmetricKeyType: type }: KeyObject): Method {
  if (type === 'rsa-pss') return { kind: 'pss', hash: sha256, saltLength: 32 };
  return { kind: type === 'ec' ? 'ecdsa' : 'rsa', hash: sha256 };
}

export function signEntity(
  head: string,
  content: Buffer,
  { certificate, issuers, key }: Identity,
  now: number,
): Buffer {
  const attribute = (type: string, value: Buffer): Buffer => sequence(oid(type), setOf(value));
  const attributes = setOf(
    attribute(oids.contentType, oid(oids.data)),
    attribute(oids.signingTime, time(now)),
    attribute(oids.messageDigest, octets(createHash(sha256.name).update(content).digest())),
    // Mail programs learn from this with which cipher to reply.
    attribute(
      oids.capabilities,
      sequence(...[oids.aes256Cbc, oids.aes128Cbc].map((name) => sequence(oid(name)))),
    ),
  );
  const method = methodFor(key);
  const value = sign(
    sha256.name,
    attributes,
    method.kind === 'pss' ? { key, saltLength: method.saltLength } : key,
  );
  const signer = writeSigner(certificate, { method, attributes, value });
  return wrapSigned(
    head,
    content,
    signer,
    [certificate, ...issuers].map(({ der }) => der),
  );
}

export async function encryptEntity(
  head: string,
  content: Buffer,
  recipients: readonly Certificate[],
): Promise<Buffer> {
  return concat(head, cmsPart(cmsTypes.enveloped, 'smime.p7m', await encryptTo(recipients, content)));
}
