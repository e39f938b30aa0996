// The forms in which OpenPGP comes in mail: OpenPGP/MIME (RFC 3156), and armor in the text.
import { toCrlf } from '../../../mime/bytes.js';
import { decodeCharset } from '../../../mime/charset.js';
import { decodeBody, decodeText } from '../../../mime/decode.js';
import type { Entity } from '../../../mime/entity.js';
import { opensAnotherMail } from '../../../mime/forwarding.js';
import { linesOfHtml } from '../../../mime/html.js';
import { isSignedByCms } from '../../smime/forms.js';
import { hasContent, isBlank, several, signedParts } from '../../find-layer.js';
import type { Placement } from '../../scheme.js';
import {
  type ArmorBlock,
  armorBlocks,
  armorCharset,
  dearmor,
  packetBytes,
  readCleartext,
} from '../packets/armor.js';
import { damaged } from '../packets/framing.js';

export type Form = Placement &
  ({ kind: 'signed'; readings: Buffer[]; signature: Buffer } | { kind: 'packets'; packets: Buffer });

function signedForm(entity: Entity): Form | undefined {
  if (isSignedByCms(entity)) return undefined;
  const {
    content,
    signature: part,
    leftOut,
  } = signedParts(entity, ({ type }) => type === 'application/pgp-signature');
  const signature = Buffer.concat(packetBytes(decodeBody(part), /^(?:SIGNATURE|MESSAGE)$/, 1000));
  return { kind: 'signed', entity, readings: [toCrlf(content)], signature, leftOut };
}

/** RFC 3156 section 4: a version part, then the data. Exchange and others keep both but relabel the whole. */
function encryptedForm(entity: Entity): Form | undefined {
  const { parts } = entity;
  const isVersion = (part: Entity): boolean =>
    part.type === 'application/pgp-encrypted' &&
    /^\s*(?:Version:\s*1\s*)?$/i.test(decodeBody(part).toString('latin1', 0, 100));
  const labelled = entity.type === 'multipart/encrypted';
  const version = labelled ? 0 : parts.findIndex(isVersion);
  const data = version < 0 ? undefined : parts[version + 1];
  const [packets] = data ? packetBytes(decodeBody(data), /^MESSAGE$/, 1) : [];
  if (!packets) {
    if (labelled) throw damaged();
    return undefined;
  }
  const leftOut = parts.some((part, index) => index !== version && part !== data && hasContent(part));
  return { kind: 'packets', entity, packets, leftOut };
}

function onlyBlock(text: Buffer, charset?: string): ArmorBlock | undefined {
  let only: ArmorBlock | undefined;
  for (const block of armorBlocks(text)) {
    if (!block.label.endsWith('MESSAGE')) continue;
    if (only) throw several();
    if (opensAnotherMail(text.subarray(0, block.start), charset)) return undefined;
    only = block;
  }
  return only;
}

function inlineForm(entity: Entity): Form | undefined {
  // RFC 9580 armor is made before the transfer encoding is, so that comes off first.
  const body = decodeBody(entity);
  if (!body.includes('-----BEGIN')) return undefined;
  const text =
    entity.type === 'text/html' ? Buffer.from(linesOfHtml(decodeCharset(body, entity.params.charset))) : body;
  const block = onlyBlock(text, entity.params.charset);
  if (!block) return undefined;
  const leftOut = !isBlank(text.subarray(0, block.start)) || !isBlank(text.subarray(block.end));
  const common = { entity, leftOut, charset: armorCharset(text, block) ?? entity.params.charset };
  if (block.label === 'MESSAGE') return { kind: 'packets', packets: dearmor(text, block), ...common };

  const { content, signature } = readCleartext(text, block);
  const readings = [content];
  if (entity.type !== 'text/html' && (entity.params.format ?? entity.params.charset)) {
    // Signed as UTF-8 by a plug-in, then flowed or recoded by the mail program.
    const shown = Buffer.from(decodeText(entity));
    const again = onlyBlock(shown);
    const earlier = again?.closing === undefined ? content : readCleartext(shown, again).content;
    if (!earlier.equals(content)) readings.push(earlier);
  }
  return { kind: 'signed', readings, signature, ...common };
}

function labelledForm(entity: Entity): Form | undefined {
  if (entity.type === 'multipart/signed') return signedForm(entity);
  if (entity.type === 'multipart/encrypted' || entity.type === 'multipart/mixed')
    return encryptedForm(entity);
  return /^(?:text\/(?:plain|html|pgp)|application\/pgp)$/.test(entity.type) ? inlineForm(entity) : undefined;
}

export function formOf(entity: Entity): Form | undefined {
  // Emacs clearsigns the whole body of a multipart, and so escapes its delimiters.
  if (entity.type === 'multipart/mixed' && entity.parts.length === 0) return inlineForm(entity);
  return labelledForm(entity);
}

/**
 * The layer that signed content consists of, which makes its signer a forwarder. Content that only
 * holds such a layer among other things, or quotes signed text, is its signer's own.
 */
export function forwardedFormOf(entity: Entity): Form | undefined {
  if (entity.isMultipart) {
    const layer =
      entity.type === 'multipart/mixed' && entity.header('update-type') ? undefined : labelledForm(entity);
    return entity.type === 'multipart/mixed' && layer?.leftOut ? undefined : layer;
  }
  const body = decodeBody(entity);
  const [block] = entity.type === 'text/plain' ? armorBlocks(body) : [];
  const whole =
    block?.label === 'MESSAGE' && isBlank(body.subarray(0, block.start)) && isBlank(body.subarray(block.end));
  return whole ? inlineForm(entity) : undefined;
}
