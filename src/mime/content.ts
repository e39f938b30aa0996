import { asBuffer, concat } from './bytes.js';
import { Entity, type Field, type Head, readHead } from './entity.js';
import type { Limits } from './limits.js';

function marksMail({ name, value }: Field): boolean {
  if (name === 'date') return /\d{4} \d\d:\d\d/.test(value);
  return name === 'to' ? value.includes('@') : /^(?:update-(?:page|action|type)|message-id)$/.test(name);
}

const mimeField = /^(?:content-(?:type|transfer-encoding|disposition|description|language|id)|mime-version)$/;
const ordinaryField =
  /^(?:from|to|cc|date|subject|reply-to|in-reply-to|references|supersedes|control|auto-submitted|x-.*)$/;

/** People write lines like "Status: done" too, so without a MIME field, every line must be a known header. */
function startsWithHeaders({ fields, ending, bodyStart }: Head, limits: Limits): boolean {
  // Past the limit there is no telling, and parsing says so.
  if (bodyStart > limits.headerBytes + 2 || fields.some(({ name }) => name === 'content-type')) return true;
  if (ending !== 'blank') return false;
  if (fields.length === 0 || fields.some(({ name }) => mimeField.test(name))) return true;
  return (
    fields.some(marksMail) && fields.every((field) => marksMail(field) || ordinaryField.test(field.name))
  );
}

/** A delimiter of RFC 2046 section 5.1.1, then a part's first field or the blank line of a part with none. */
const firstDelimiter = /^--([\w'()+,./:=?-]{1,70})\r?\n(?:Content-[\w-]+:|\r?\n)/i;

/**
 * With inline PGP, Emacs signs the body of a multipart without its head. The boundary is taken from the
 * signed bytes, since the head outside is anyone's to change, and is absent from encrypted mail.
 */
function withMultipartHead(entity: Entity, limits: Limits): Entity {
  const { body } = entity;
  const boundary = firstDelimiter.exec(body.toString('latin1', 0, 200))?.[1];
  if (
    boundary === undefined ||
    !body.subarray(-200).toString('latin1').trimEnd().endsWith(`\n--${boundary}--`)
  )
    return entity;
  const whole = Entity.parse(
    concat(`Content-Type: multipart/mixed; boundary="${boundary}"\r\n\r\n`, body),
    limits,
  );
  // Text between ornamental rules has no such part.
  return whole.parts.some((part) => part.header('content-type')) ? whole : entity;
}

/**
 * Signed or decrypted bytes as a MIME entity or as bare text. The bytes alone decide. If the wrapping
 * did, anyone could rewrap a signed entity as inline text and so turn its signed headers off. `isMessage` is
 * for a scheme that signs nothing but whole messages.
 */
export function readContent(content: Uint8Array, limits: Limits, isMessage = false): Entity {
  const bytes = asBuffer(content);
  return isMessage || startsWithHeaders(readHead(bytes, limits.headerBytes), limits)
    ? Entity.parse(bytes, limits)
    : withMultipartHead(Entity.ofText(bytes), limits);
}
