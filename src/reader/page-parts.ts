// What of a MIME entity goes onto a page.
import { createHash } from 'node:crypto';
import { digest } from '../disk/digest.js';
import { decodeBody, piecesOfBase64, transferEncodingOf } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { libmime } from '../mime/libraries.js';
import type { Attachment } from '../protocol/request.js';

export const wikiText = /^text\/(?:x[-.])?(?:moin|markdown|web-markdown|wiki|creole|mediawiki)/;

function hasUpdateHeaders(entity: Entity): boolean {
  return entity.fields.some(({ name }) => /^update-(?:page|action|section|old)$/.test(name));
}

export function isKeyOrSignature(entity: Entity): boolean {
  if (/^application\/(?:pgp-keys|pgp-signature|(?:x-)?pkcs7-signature)$/.test(entity.type)) return true;
  if (entity.isMultipart || (entity.type.startsWith('text/') && !entity.filename && !entity.isAttachment))
    return false;
  // Programs label an attached key in many ways. No key that is mailed around is longer than this.
  const start = entity.body.length < 2 ** 20 ? decodeBody(entity).toString('latin1', 0, 100) : '';
  return /^\s*-----BEGIN PGP (?:PUBLIC KEY BLOCK|SIGNATURE)-----/.test(start);
}

/** A copy of the protected headers, put first for mail programs that would not show them. */
function isLegacyDisplay(part: Entity): boolean {
  return /^text\/(?:plain|rfc822-headers)$/.test(part.type) && part.params['protected-headers'] !== undefined;
}

/** The parts of a multipart that the author wrote or chose, not those that the mail program added. */
export function authoredParts(entity: Entity): Entity[] {
  const { parts } = entity;
  const mayRepeatHeaders =
    entity.type === 'multipart/mixed' && parts.length > 1 && !entity.header('update-type');
  const isAdded = (part: Entity, index: number): boolean =>
    (mayRepeatHeaders && index === 0 && isLegacyDisplay(part)) || isKeyOrSignature(part);
  return parts.filter((part, index) => hasUpdateHeaders(part) || !isAdded(part, index));
}

function contentOf(part: Entity): Omit<Attachment, 'name'> & { sha256: string } {
  if (part.body.length < 2 ** 20 || transferEncodingOf(part) !== 'base64') {
    const data = decodeBody(part);
    return { data, sha256: digest(data) };
  }
  const hash = createHash('sha256');
  for (const piece of piecesOfBase64(part.body)) hash.update(piece);
  return { data: part.body, isBase64: true, sha256: hash.digest('hex') };
}

/** What a file's name keeps of the one that it was sent under. */
export function safeNameOf(given: string): string {
  return given
    .normalize('NFC')
    .replace(/[^\p{L}\p{M}\p{N}._-]+/gu, '_')
    .replace(/\.{2,}/g, '.');
}

/** What follows the hash in the name of a file that was sent as `given`. */
export function savedNameOf(given: string): string {
  const safe = safeNameOf(given.split(/[/\\]/).at(-1) ?? '');
  // 50 characters of 4 bytes fit any file system. The end is kept for the sake of the extension.
  return Array.from(safe.slice(-100)).slice(-50).join('');
}

export function attachmentOf(part: Entity): Attachment {
  const { sha256, ...content } = contentOf(part);
  const given = part.filename?.split(/[/\\]/).at(-1) || `attachment.${libmime().detectExtension(part.type)}`;
  return { name: `${sha256.slice(0, 16)}-${savedNameOf(given)}`, ...content };
}

/** Text without blank lines around it, ending in one line feed; empty if there is nothing else. */
function asParagraphs(text: string): string {
  const first = text.search(/\S/);
  if (first < 0) return '';
  const end = text.indexOf('\n', text.trimEnd().length);
  return `${text.slice(text.lastIndexOf('\n', first) + 1, end < 0 ? undefined : end)}\n`;
}

export function pageText(texts: readonly string[], attachments: readonly Attachment[]): string {
  const names = attachments.map(({ name }) => `Attachment: ${name}\n`).join('');
  return [...texts, names].map(asParagraphs).filter(Boolean).join('\n');
}
