// The history keeps a message as it is sent, followed by its signature, and the key as a line of allowed_signers.
import { Rejection } from '../../errors/reasons.js';
import { buildLeaf, joinFields } from '../../mime/build.js';
import { asBuffer, concat } from '../../mime/bytes.js';
import { Entity, readHead } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { besideReadableCopy } from '../kept-mail.js';
import type { Proofs, Proven } from '../scheme.js';
import { armored, splitSigned } from './form.js';
import { signingTimeOf } from './peel.js';
import { fingerprintOf, type PublicKey, readPublicKey } from './public-key.js';
import { readSignature, verifierOf } from './signature.js';

function check(proof: Buffer, key: PublicKey): Proven | undefined {
  const split = splitSigned(proof);
  const read = split && readSignature(split.signature);
  if (!read || read instanceof Rejection || fingerprintOf(read.keyBlob) !== key.fingerprint) return undefined;
  const [{ content }, verifier] = [split, verifierOf(read, key)];
  const signedAt = signingTimeOf(readHead(content, Infinity).fields);
  if (verifier instanceof Rejection || !verifier.covers(content) || signedAt === undefined) return undefined;
  return { content, signedAt, keyId: key.fingerprint, isMessage: true };
}

const originalHead =
  'Content-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="signed-original.txt"\r\n';

export const proofs: Proofs = {
  proofOf: (content, { packet }) => [content, armored(packet)],

  // No mail reader checks such a signature, so the signed bytes go along as a file.
  asMail(head, content, { packet }) {
    const message = Entity.parse(asBuffer(content), noLimits);
    const labels = joinFields(message.fields.filter(({ name }) => name.startsWith('content-')));
    const type = message.header('content-type') ? '' : 'Content-Type: text/plain; charset=utf-8\r\n';
    const original = buildLeaf(originalHead, concat(content, armored(packet)), false);
    return besideReadableCopy(head, concat(type, labels, '\r\n', message.body), original);
  },

  proofChecker(signer, kept) {
    const key = readPublicKey(Buffer.from(kept.toString().split(' ')[2] ?? '', 'base64'));
    if (key instanceof Rejection || key.fingerprint !== signer) return undefined;
    return (proof) => check(proof, key);
  },
};
