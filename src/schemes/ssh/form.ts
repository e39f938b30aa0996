// A message, followed directly by its SSH signature. Mail systems rewrite headers, so for them it can travel as a body.
import { base64Lines, buildLeaf } from '../../mime/build.js';
import { asBuffer } from '../../mime/bytes.js';
import { decodeBody } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import type { Placement } from '../scheme.js';

export const namespace = 'moinspool';

export const wrappedType = 'application/x-moinspool-ssh-message';

export const armorStart = '-----BEGIN SSH SIGNATURE-----';
const armorEnd = '-----END SSH SIGNATURE-----';

/** Three times what the largest key makes. */
const mostArmorBytes = 2 ** 14;

const afterStart = new RegExp(`^[ \\t\\r]*\\n([\\sA-Za-z\\d+/=]*)${armorEnd}\\s*$`);

export interface Split {
  /** All that stands before the signature. Unsigned headers may have been put in front. */
  content: Buffer;
  signature: Buffer;
}

export interface SshForm extends Placement, Split {}

const tailOf = (data: Buffer): string => data.toString('latin1', Math.max(0, data.length - mostArmorBytes));

/** Only a signature at the very end counts. It need not start a line, since a message need not end one. */
export function splitSigned(data: Buffer): Split | undefined {
  // All mail comes by here, and most is spared the copy.
  if (!data.includes(armorEnd, -mostArmorBytes)) return undefined;
  const tail = tailOf(data);
  const start = tail.lastIndexOf(armorStart);
  const text = start < 0 ? undefined : afterStart.exec(tail.slice(start + armorStart.length))?.[1];
  if (text === undefined) return undefined;
  const content = data.subarray(0, data.length - tail.length + start);
  return { content, signature: Buffer.from(text, 'base64') };
}

export function armored(signature: Uint8Array): Buffer {
  return Buffer.from(`${armorStart}\n${base64Lines(signature, 70).replaceAll('\r', '')}${armorEnd}\n`);
}

export function sshFormOf(entity: Entity): SshForm | undefined {
  const isWrapped = entity.type === wrappedType;
  const split =
    isWrapped || entity.depth === 0 ? splitSigned(isWrapped ? decodeBody(entity) : entity.raw) : undefined;
  return split && { ...split, entity, leftOut: false, readings: [split.content] };
}

/** A mail with these header lines that carries a signed message unchanged. */
export function wrapped(head: Uint8Array, message: Uint8Array): Buffer {
  const type = Buffer.from(`Content-Type: ${wrappedType}\r\n`);
  return buildLeaf(Buffer.concat([head, type]), asBuffer(message), false);
}

/** Whether the signature, or the rest of it, may be yet to come. */
export function lacksEnd(message: Entity, isExpected: boolean): boolean {
  if (splitSigned(message.raw) || /^multipart\/(?:signed|encrypted)$/.test(message.type)) return false;
  const tail = tailOf(message.raw);
  if (tail.lastIndexOf(armorStart) > tail.lastIndexOf(armorEnd)) return true;
  return isExpected && message.header('date') !== undefined && message.header('update-page') !== undefined;
}
