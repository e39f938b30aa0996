// Mail as people's programs write it, and what the current reader makes of it. Nothing here is signed.
import { Entity } from '#dist/mime/entity.js';
import { defaultLimits } from '#dist/mime/limits.js';
import { readSigned } from '#dist/reader/request.js';
import { bytesOf, multipart, part, utf8 } from './mail.js';

export const plain = (text, parameters = '') =>
  part(utf8(text), { 'Content-Type': `text/plain; charset=utf-8${parameters}` });
export const flowed = (text) => plain(text, '; format=flowed');
export const html = (text) => part(utf8(text), { 'Content-Type': 'text/html; charset=utf-8' });
export const both = (text, markup) => multipart('alternative', [plain(text), html(markup)]);

/** An inline file whose content, unless given, is its name, and whose Content-ID is too. */
export function file(name, type = 'image/png', content = name) {
  return part(Buffer.from(content).toString('base64'), {
    'Content-Type': `${type}; name="${name}"`,
    'Content-Disposition': `inline; filename="${name}"`,
    'Content-ID': `<${name}>`,
    'Content-Transfer-Encoding': 'base64',
  });
}

export const withHeaders = (headers, entity) =>
  utf8(
    Object.entries(headers)
      .map(([name, value]) => `${name}: ${value}\n`)
      .join(''),
  ) + entity;

export const asReply = { Subject: 'Re: Notes', 'In-Reply-To': '<earlier@example.org>' };
export const wiki = { trim: true, html: 'markdown' };

/** The one update or request in `entity`, with `notes` as one text, and `files` without the hashes in their names. */
export function read(entity, { trim = false, html: format = 'text', headers = { Subject: 'Notes' } } = {}) {
  const content = Entity.parse(bytesOf(withHeaders(headers, entity)));
  const { request, notes } = readSigned(
    content,
    { version: 2, trim, html: format },
    { limits: defaultLimits },
  );
  const found = request.kind === 'updates' ? request.updates[0] : request;
  const unhashed = (text) => text?.replace(/\b[0-9a-f]{16}-/g, '');
  const files = found.attachments?.map(({ name }) => unhashed(name));
  return { ...found, text: unhashed(found.text), files, notes: notes.join(' ') };
}
