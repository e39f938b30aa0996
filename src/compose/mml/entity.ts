// Parsed MML as a MIME entity, with CRLF line ends and in 7 bits.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { buildHeaderValue, detectMimeType } from 'nodemailer/lib/mime-funcs';
import { InputError, messageOf } from '../../errors/failures.js';
import { buildLeaf, buildMultipart, transportSafe } from '../../mime/build.js';
import { concat } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { rawField, textField } from '../../mime/fields.js';
import { noLimits } from '../../mime/limits.js';
import { Draft } from '../draft/draft.js';
import { encodeFields } from '../draft/encode-fields.js';
import type { Attributes, MmlNode } from './tags.js';
import { expandHome } from '../preferences-file.js';

function checked(value: string, pattern: RegExp, rule: string): string {
  if (pattern.test(value)) return value.toLowerCase();
  throw new InputError(`"${value}" cannot stand in an MML tag. ${rule}`);
}

function structured(name: string, value: string, params: Attributes): string {
  const given = Object.entries(params).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return rawField(name, buildHeaderValue({ value, params: Object.fromEntries(given) }));
}

function presentation({ disposition, description }: Attributes, filename?: string): string {
  const shown = disposition ?? (filename ? 'attachment' : undefined);
  const how = shown && checked(shown, /^(?:inline|attachment)$/i, 'A disposition is inline or attachment.');
  return (
    (how ? structured('Content-Disposition', how, { filename }) : '') +
    (description ? textField('Content-Description', description) : '')
  );
}

function contentOf({ attributes, text }: Extract<MmlNode, { kind: 'part' }>): Buffer {
  const { filename, nofile, 'data-encoding': encoding } = attributes;
  if (encoding)
    return Buffer.from(text, checked(encoding, /^base64$/, 'The only data-encoding is base64.') as 'base64');
  if (filename === undefined || nofile === 'yes') return Buffer.from(text);
  if (text.trim() !== '')
    throw new InputError(`The text after the part for ${filename} would be lost. Put <#/part> before it.`);
  try {
    return fs.readFileSync(expandHome(filename));
  } catch (error) {
    throw new InputError(`${filename} cannot be attached (${messageOf(error)}). Check its path.`);
  }
}

/** RFC 2046 forbids encoding an enclosed message as a whole, so its own parts are encoded instead. */
function enclosed(head: string, message: Buffer): Buffer {
  const safe = transportSafe(Entity.parseMessage(message, noLimits));
  return concat(
    head,
    safe.some((byte) => byte > 0x7f) ? 'Content-Transfer-Encoding: 8bit\r\n' : '',
    '\r\n',
    safe,
  );
}

function leafOf(node: Extract<MmlNode, { kind: 'part' }>): Buffer {
  const { attributes } = node;
  const content = contentOf(node);
  const filename =
    attributes['recipient-filename'] ?? (attributes.filename && path.basename(attributes.filename));
  const given = attributes.type ?? (filename ? detectMimeType(filename) : 'text/plain');
  const type = checked(
    given,
    /^(?!multipart\/)[\w.+-]+\/[\w.+-]+$/i,
    'A type is such as image/png; for several parts use <#multipart>.',
  );
  const isText = type.startsWith('text/');
  const isTypedIn = attributes.filename === undefined && attributes['data-encoding'] === undefined;
  const charset = isTypedIn ? 'utf-8' : (attributes.charset ?? (isUtf8(content) ? 'utf-8' : undefined));
  const params = { charset: isText ? charset : undefined, format: attributes.format, name: attributes.name };
  const head = structured('Content-Type', type, params) + presentation(attributes, filename);
  // A file goes in base64, which alone keeps its line ends.
  return type === 'message/rfc822' ? enclosed(head, content) : buildLeaf(head, content, isText && isTypedIn);
}

function entityOfNode(node: MmlNode): Buffer {
  if (node.kind === 'part') return leafOf(node);
  const { attributes, children } = node;
  if (node.kind === 'multipart') {
    const subtype = checked(
      attributes.type ?? 'mixed',
      /^(?!signed|encrypted)[a-z-]+$/i,
      'A multipart is such as mixed or alternative.',
    );
    if (children.length === 0) throw new InputError('A <#multipart> holds no part. Remove it.');
    return buildMultipart(presentation(attributes), `multipart/${subtype}`, children.map(entityOfNode));
  }
  // An enclosed draft: its first text starts with its headers.
  const [first, ...others] = children;
  if (first?.kind !== 'part' || !first.isTyped)
    throw new InputError('An <#mml> must start with the headers of a message.');
  const { fields, body } = Draft.parse(Buffer.from(first.text));
  const parts = body.trim() === '' ? others : [{ ...first, text: body }, ...others];
  return enclosed(
    `Content-Type: message/rfc822\r\n${presentation(attributes)}`,
    concat(encodeFields(fields), 'MIME-Version: 1.0\r\n', entityOf(parts)),
  );
}

export function entityOf(nodes: readonly MmlNode[]): Buffer {
  const [only = { kind: 'part', attributes: {}, text: '' }, second] = nodes;
  return second ? buildMultipart('', 'multipart/mixed', nodes.map(entityOfNode)) : entityOfNode(only);
}
