// What the history keeps of a provider's signature: the signed headers and the body as a mail, and the key as DNS gave it.
import { digest } from '../../disk/digest.js';
import { unless } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { asBuffer, concat } from '../../mime/bytes.js';
import { Entity, readHead } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { Proofs, Proven } from '../scheme.js';
import { type ProviderKey, readKeyRecord, requireStrong } from './key-record.js';
import { coversHeaders, readSignature, type Signature } from './signature.js';
import { bodyOf, coversBody, requireSingleHeaders, senderOf, signedMail } from './signed-mail.js';

/** Its name in DNS, and its record, a line each. */
export function keptKey({ keyName }: Signature, { record }: ProviderKey): Buffer {
  return Buffer.from(`${keyName}\n${record.replace(/\s+/g, ' ')}\n`);
}

function check(proof: Buffer, signer: string, kept: Buffer): Proven | undefined {
  const [keyName, record = ''] = kept.toString().split('\n');
  const mail = Entity.parse(proof, noLimits);
  const [field] = mail.fields;
  if (field?.name !== 'dkim-signature' || senderOf(mail) !== signer) return undefined;
  const [signature, key, body] = [readSignature(field, mail.fields), readKeyRecord(record), bodyOf(mail)];
  if (signature.keyName !== keyName || !coversBody(signature, body) || !coversHeaders(signature, key.key))
    return undefined;
  requireSingleHeaders(mail);
  requireStrong(key, signature);
  const { content, signedAt, marks } = signedMail(mail, body, signature, noLimits);
  const identity = digest(JSON.stringify(marks));
  return { content: content.raw, signedAt, keyId: '', vouchedBy: signature.domain, identity };
}

const bodyIn = (content: Uint8Array): Buffer => Entity.parse(asBuffer(content), noLimits).body;

export const proofs: Proofs = {
  proofOf: (content, { packet }) => [packet, bodyIn(content)],

  // A further header that the signature names would spoil it. One that poses as the site's must go all the same.
  asMail(head, content, { packet }) {
    const { fields } = readHead(asBuffer(packet), Infinity);
    const { names } = readSignature(fields[0] as (typeof fields)[0], fields);
    const isSites = ({ name }: { name: string }): boolean => name.startsWith('x-moinspool-');
    const added = readHead(Buffer.from(head), Infinity).fields.filter(
      (one) => isSites(one) || !names.has(one.name),
    );
    const all = [...added, ...fields.filter((one) => !isSites(one))];
    return concat(...all.map(({ raw }) => raw), '\r\n', bodyIn(content));
  },

  proofChecker: (signer, kept) => (proof) => unless(Rejection, () => check(proof, signer, kept)),
};
