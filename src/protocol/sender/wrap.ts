// OpenPGP/MIME around what plain gpg prints.
import { InputError } from '../../errors/failures.js';
import { concat, toCrlf, toLf } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { formatDate, rawField } from '../../mime/fields.js';
import { noLimits } from '../../mime/limits.js';
import { armor, packetBytes } from '../../schemes/openpgp/packets/armor.js';
import { isEncrypted } from '../../schemes/openpgp/mail/decrypt.js';
import { splitPackets, tags } from '../../schemes/openpgp/packets/framing.js';
import { wrapEncrypted, wrapSigned } from '../../schemes/openpgp/mail/pgp-mime.js';
import { couldCover } from '../../schemes/openpgp/mail/verify.js';
import { outerHead } from './outgoing.js';

const dateField = (): string => rawField('Date', formatDate(Date.now()));

export async function wrapDetachedSignature(file: Buffer, signature: Buffer): Promise<Buffer> {
  const packets = splitPackets(Buffer.concat(packetBytes(signature, /^SIGNATURE$/)), () => undefined);
  if (packets.length === 0 || packets.some(({ tag }) => tag !== tags.signature)) {
    throw new InputError(
      'The input is not a detached signature. Make one with "gpg --textmode --detach-sig".',
    );
  }
  const content = toCrlf(file);
  const bodies = packets.map(({ body }) => body);
  for (const body of bodies) {
    if (await couldCover(body, content)) continue;
    throw new InputError(
      (await couldCover(body, file))
        ? 'The signature covers LF line ends, but mail is checked with CRLF. Sign again with "gpg --textmode --detach-sig".'
        : 'The signature was made over other content. Name the file that was signed.',
    );
  }
  const entity = readContent(content, noLimits);
  return toLf(
    wrapSigned(concat(entity.header('date') ? '' : dateField(), outerHead(entity, false)), content, bodies),
  );
}

export function wrapCiphertext(input: Buffer): Buffer {
  const [packets] = packetBytes(input, /^MESSAGE$/, 1);
  if (!packets || !isEncrypted(splitPackets(packets, () => undefined))) {
    throw new InputError('The input is not an encrypted OpenPGP message. Make one with "gpg --encrypt".');
  }
  return toLf(wrapEncrypted(`${dateField()}MIME-Version: 1.0\r\n`, armor('MESSAGE', packets)));
}
