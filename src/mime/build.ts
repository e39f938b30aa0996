import { randomBytes, randomUUID } from 'node:crypto';
import { asBuffer, concat, toCrlf } from './bytes.js';
import { decodeBody, transferEncodingOf } from './decode.js';
import type { Entity, Field } from './entity.js';
import { foldedField, rawField } from './fields.js';
import { libqp } from './libraries.js';

// Everything here is built with CRLF line ends, the form that gets signed.

/** `head` is whole header lines; `type` is the Content-Type without its boundary. */
export function buildMultipart(
  head: Uint8Array | string,
  type: string,
  parts: readonly Uint8Array[],
  boundary = `=_${randomBytes(12).toString('hex')}`,
): Buffer {
  const delimited = parts.flatMap((part) => [`--${boundary}\r\n`, part, '\r\n']);
  const contentType = rawField('Content-Type', `${type}; boundary="${boundary}"`);
  return Buffer.concat([head, contentType, '\r\n', ...delimited, `--${boundary}--\r\n`].map(asBuffer));
}

/** RFC 3156 section 3: what mail systems leave alone, so that a signature over it holds. */
function survivesTransport(body: Buffer): boolean {
  return !/[^\t\r\n -~]|\r(?!\n)|[ \t]$|^From |^.{999}/m.test(body.toString('latin1'));
}

export function base64Lines(data: Uint8Array, width = 76): string {
  const text = asBuffer(data).toString('base64');
  const lines = [];
  for (let at = 0; at < text.length; at += width) lines.push(text.slice(at, at + width), '\r\n');
  return lines.join('');
}

/** A leaf in the lightest transfer encoding that mail systems leave alone. */
export function buildLeaf(head: Uint8Array | string, content: Buffer, isText: boolean): Buffer {
  const body = isText ? toCrlf(content) : content;
  if (isText && survivesTransport(body)) return concat(head, '\r\n', body);
  if (isText) {
    const quoted = libqp()
      .wrap(libqp().encode(body), 74)
      .replace(/^From /gm, '=46rom ');
    if (survivesTransport(Buffer.from(quoted))) {
      return concat(head, 'Content-Transfer-Encoding: quoted-printable\r\n\r\n', quoted);
    }
  }
  return concat(head, 'Content-Transfer-Encoding: base64\r\n\r\n', base64Lines(body));
}

export function buildText(head: string, text: string, type = 'text/plain'): Buffer {
  return buildLeaf(head + rawField('Content-Type', `${type}; charset=utf-8`), Buffer.from(text), true);
}

/** The field written anew, so that a bare CR in it cannot pass for the start of another. */
export function refolded(field: Field): Field {
  return {
    ...field,
    raw: Buffer.from(foldedField(field.raw.toString('latin1', 0, field.name.length), field.value)),
  };
}

export function joinFields(fields: readonly Field[]): Buffer {
  const lines = fields.map(({ raw }) => (raw.at(-1) === 0x0a ? raw : concat(raw, '\r\n')));
  return toCrlf(Buffer.concat(lines));
}

/** Whether some part has bytes that are no lines, which a change of line ends would damage. */
export function holdsBinary(entity: Entity): boolean {
  return transferEncodingOf(entity) === 'binary' || entity.parts.some(holdsBinary);
}

/** The entity, or some of its fields and its body, with every leaf encoded so that it survives transport. */
export function transportSafe(entity: Entity, fields: readonly Field[] = entity.fields): Buffer {
  const without = (name: string): Buffer => joinFields(fields.filter((field) => field.name !== name));
  const binary = holdsBinary(entity);
  // Another signature may cover what is in these, and RFC 2046 forbids encoding them.
  const sealed = /^(?:multipart\/(?:signed|encrypted)|message\/)/.test(entity.type);
  if (sealed || (!binary && survivesTransport(entity.body))) {
    return concat(joinFields(fields), '\r\n', toCrlf(entity.body));
  }
  if (!entity.isMultipart) {
    const isText = entity.type.startsWith('text/') && !/^utf-?(?:16|32)/i.test(entity.params.charset ?? '');
    const head = without('content-transfer-encoding');
    const encoded = transferEncodingOf(entity) === 'base64' || binary;
    return buildLeaf(head, decodeBody(entity), isText && !encoded);
  }
  const delimiter = `--${entity.params.boundary ?? ''}`;
  const parts = entity.parts.map((part) => concat(delimiter, '\r\n', transportSafe(part), '\r\n'));
  return concat(without('content-transfer-encoding'), '\r\n', Buffer.concat(parts), delimiter, '--\r\n');
}

export function newMessageId(domain = 'moinspool.invalid'): string {
  return `<${randomUUID()}@${domain}>`;
}
