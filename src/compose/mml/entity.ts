// Parsed MML as a MIME entity, with CRLF line ends and in 7 bits.
import { isAscii, isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { buildHeaderValue, detectMimeType } from 'nodemailer/lib/mime-funcs';
import MimeNode from 'nodemailer/lib/mime-node';
import { InputError, messageOf } from '../../errors/failures.js';
import { transportSafe } from '../../mime/build.js';
import { concat, toCrlf } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { Draft } from '../draft/draft.js';
import { encodeFields } from '../draft/encode-fields.js';
import { expandHome } from '../preferences-file.js';
import type { Attributes, MmlNode } from './tags.js';

function checked(value: string, pattern: RegExp, rule: string): string {
  if (pattern.test(value)) return value.toLowerCase();
  throw new InputError(`"${value}" cannot stand in an MML tag. ${rule}`);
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

/** The composer adds Date and Message-ID to the root of a tree, so ours hang below one that is never built. */
function nodeFor(rootNode: MimeNode, type: string, attributes: Attributes, filename?: string): MimeNode {
  const { disposition = filename && 'attachment', description: value = '', name } = attributes;
  // The composer would put a file name that it knows in place of the type's `name`.
  const node = new MimeNode(type, { rootNode, filename: name ? undefined : filename, textEncoding: 'Q' });
  if (disposition) {
    const shown = checked(disposition, /^(?:inline|attachment)$/i, 'A disposition is inline or attachment.');
    const params: Record<string, string> = filename ? { filename } : {};
    node.setHeader('Content-Disposition', {
      value: buildHeaderValue({ value: shown, params }),
      prepared: true,
      foldLines: true,
    });
  }
  // Left to itself, the composer would encode even a quotation mark.
  return node.setHeader('Content-Description', {
    value,
    prepared: !/[^ -~]|=\?/.test(value),
    foldLines: true,
  });
}

/** RFC 2046 forbids encoding an enclosed message as a whole, so its own parts are encoded instead. */
function enclosing(node: MimeNode, message: Buffer): MimeNode {
  const safe = transportSafe(Entity.parseMessage(message, noLimits));
  return node.setHeader('Content-Transfer-Encoding', isAscii(safe) ? '' : '8bit').setContent(safe);
}

function leafOf(root: MimeNode, part: Extract<MmlNode, { kind: 'part' }>): MimeNode {
  const { attributes } = part;
  const content = contentOf(part);
  const filename =
    attributes['recipient-filename'] ?? (attributes.filename && path.basename(attributes.filename));
  const type = checked(
    attributes.type ?? (filename ? detectMimeType(filename) : 'text/plain'),
    /^(?!multipart\/)[\w.+-]+\/[\w.+-]+$/i,
    'A type is such as image/png; for several parts use <#multipart>.',
  );
  const isText = type.startsWith('text/');
  const isTypedIn = attributes.filename === undefined && attributes['data-encoding'] === undefined;
  const charset = isTypedIn ? 'utf-8' : (attributes.charset ?? (isUtf8(content) ? 'utf-8' : undefined));
  const given = { charset: isText ? charset : undefined, format: attributes.format, name: attributes.name };
  const params = Object.fromEntries(Object.entries(given).filter(([, value]) => value)) as Record<
    string,
    string
  >;
  const node = nodeFor(root, buildHeaderValue({ value: type, params }), attributes, filename);
  if (type === 'message/rfc822') return enclosing(node, content);
  if (isText && isTypedIn) return node.setContent(toCrlf(content).toString());
  // A file goes in base64, which alone keeps its line ends.
  return node.setHeader('Content-Transfer-Encoding', 'base64').setContent(content);
}

async function treeOf(root: MimeNode, mml: MmlNode): Promise<MimeNode> {
  if (mml.kind === 'part') return leafOf(root, mml);
  const { attributes, children } = mml;
  if (mml.kind === 'multipart') {
    const rule = 'A multipart is such as mixed or alternative.';
    const subtype = checked(attributes.type ?? 'mixed', /^(?!signed|encrypted)[a-z-]+$/i, rule);
    if (children.length === 0) throw new InputError('A <#multipart> holds no part. Remove it.');
    const node = nodeFor(root, `multipart/${subtype}`, attributes);
    for (const child of children) node.appendChild(await treeOf(root, child));
    return node;
  }
  // An enclosed draft: its first text starts with its headers.
  const [first, ...others] = children;
  if (first?.kind !== 'part' || !first.isTyped)
    throw new InputError('An <#mml> must start with the headers of a message.');
  const { fields, body } = Draft.parse(Buffer.from(first.text));
  const entity = await entityOf(body.trim() === '' ? others : [{ ...first, text: body }, ...others]);
  const message = concat(encodeFields(fields), 'MIME-Version: 1.0\r\n', entity);
  return enclosing(nodeFor(root, 'message/rfc822', attributes), message);
}

export async function entityOf(nodes: MmlNode[]): Promise<Buffer> {
  const [only = { kind: 'part', attributes: {}, text: '' }, second] = nodes;
  const mml: MmlNode = second ? { kind: 'multipart', attributes: {}, children: nodes } : only;
  const tree = await treeOf(new MimeNode(), mml);
  // The composer lets "From " and spaces at the ends of lines stand, which would break a signature on the way.
  return transportSafe(Entity.parse(await tree.build(), noLimits));
}
