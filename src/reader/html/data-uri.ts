import { concat } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { libmime } from '../../mime/libraries.js';

/** A picture that is written into the HTML (RFC 2397), as a part like any other. */
export function partOfDataUri(uri: string): Entity | undefined {
  const [head, type = '', options = ''] = /^data:(image\/[\w.+-]{1,40})([^,]{0,200}),/i.exec(uri) ?? [];
  if (head === undefined) return undefined;
  const body = Buffer.from(uri.slice(head.length))
    .toString('latin1')
    .replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  const fields =
    `Content-Type: ${type}; name=picture.${libmime().detectExtension(type)}\n` +
    `Content-Transfer-Encoding: ${/;base64$/i.test(options) ? 'base64' : 'binary'}\n\n`;
  return Entity.parse(concat(fields, Buffer.from(body, 'latin1')));
}
