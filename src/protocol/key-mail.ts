// Keys as mail: a copy of one's own key, or a new key with the secret of an invitation.
import { digest } from '../disk/digest.js';
import { buildMultipart, buildText, newMessageId } from '../mime/build.js';
import { concat, toCrlf, toLf } from '../mime/bytes.js';
import { decodeBody } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { formatDate, rawField } from '../mime/fields.js';
import { boundedKeyData, mostKeyBytes, tooLarge } from '../schemes/openpgp/packets/key-bounds.js';

const keysType = 'application/pgp-keys';
const secretType = 'text/x-moinspool-secret';

export interface Bundle {
  keys: Uint8Array;
  secretDigest: string;
}

/** Secrets are random and long, so a plain hash protects them. Case and spacing do not count. */
export function digestOfSecret(secret: string): string {
  return digest(secret.replace(/[\s-]/g, '').toLowerCase());
}

export function buildKeyMail(armored: string, secret: string | undefined, now: number): Buffer {
  const head = `${rawField('Date', formatDate(now))}${rawField('Message-ID', newMessageId())}MIME-Version: 1.0\r\n`;
  const keys = concat(`Content-Type: ${keysType}\r\n\r\n`, toCrlf(Buffer.from(armored)));
  return toLf(
    secret === undefined
      ? concat(head, keys)
      : buildMultipart(head, 'multipart/mixed', [keys, buildText('', `${secret}\n`, secretType)]),
  );
}

/** A quick look that spares ordinary mail a second parse. */
export function mayHoldKeys(content: Buffer): boolean {
  return content.includes(keysType);
}

function keyDataOf(part: Entity): Buffer {
  if (part.body.length > mostKeyBytes) throw tooLarge();
  return boundedKeyData(decodeBody(part));
}

/** Whether a secret lies anywhere in it, where a mail program's wrapping may have put it. */
export function holdsSecret(entity: Entity): boolean {
  return entity.type === secretType || entity.parts.some(holdsSecret);
}

/** The keys, if the entity is nothing but keys and is not meant for a page. */
export function readKeyCopy(entity: Entity): Buffer | undefined {
  return entity.type === keysType && !entity.fields.some(({ name }) => name.startsWith('update-'))
    ? keyDataOf(entity)
    : undefined;
}

export function readBundle(entity: Entity): Bundle | undefined {
  const parts = entity.type === 'multipart/mixed' ? entity.parts : [];
  const [only, second] = parts;
  if (only && !second) return readBundle(only);
  const [keys, secret] = [keysType, secretType].map((type) => parts.find((part) => part.type === type));
  if (!keys || !secret) return undefined;
  return {
    keys: new Uint8Array(keyDataOf(keys)),
    secretDigest: digestOfSecret(decodeBody(secret).toString('utf8', 0, 1000)),
  };
}
