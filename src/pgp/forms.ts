import { Rejection } from '../errors/reasons.js';
import { toCrlf } from '../mime/bytes.js';
import { decodeBody, decodeCharset, decodeText } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { linesOfHtml } from '../mime/html.js';
import { type ArmorBlock, armorBlocks, armorCharset, dearmor, packetBytes, readCleartext } from './armor.js';
import { damaged } from './packets.js';

export type Layer = {
  /** The entity that is the layer. */
  entity: Entity;
  /** Whether text or attachments stood beside it. */
  leftOut: boolean;
  /** For inline PGP, the charset that the mail around it declares. */
  charset?: string;
} & (
  | {
      kind: 'signed';
      /** The content, then what it may have been before a mail program changed its form. */
      readings: Buffer[];
      signature: Buffer;
    }
  | { kind: 'packets'; packets: Buffer }
);

function isBlank(data: Buffer): boolean {
  return data.every((byte) => byte <= 0x20);
}

function hasContent(entity: Entity): boolean {
  return entity.isMultipart ? entity.parts.some(hasContent) : !isBlank(decodeBody(entity));
}

function signedLayer(entity: Entity): Layer | undefined {
  if (/pkcs7/i.test(entity.params.protocol ?? '')) return undefined;
  const [content, ...others] = entity.rawParts;
  const beside = entity.parts.slice(1);
  const signaturePart = beside.find((part) => part.type === 'application/pgp-signature') ?? beside[0];
  if (!content || !signaturePart)
    throw new Rejection('malformed', 'A multipart/signed lacks its content or its signature.');
  const signature = Buffer.concat(packetBytes(decodeBody(signaturePart), /^(?:SIGNATURE|MESSAGE)$/, 1000));
  return { kind: 'signed', entity, readings: [toCrlf(content)], signature, leftOut: others.length > 1 };
}

/** RFC 3156 section 4: a version part, then the data. Exchange and others keep both but relabel the whole. */
function encryptedLayer(entity: Entity): Layer | undefined {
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

/** What mail programs write above a message that they forward in the text. */
const forwardingLine =
  /^(?:-{2,20} ?(?:forwarded|original|start of forwarded) message|begin forwarded message)/im;

function several(): Rejection {
  const cause = 'The mail holds several separately signed or encrypted pieces.';
  return new Rejection('unsupported', cause, 'Send each in a mail of its own, or sign the whole.');
}

function onlyBlock(text: Buffer): ArmorBlock | undefined {
  let only: ArmorBlock | undefined;
  for (const block of armorBlocks(text)) {
    if (!block.label.endsWith('MESSAGE')) continue;
    if (only) throw several();
    if (forwardingLine.test(text.toString('latin1', 0, block.start))) return undefined;
    only = block;
  }
  return only;
}

function inlineLayer(entity: Entity): Layer | undefined {
  // RFC 9580 armor is made before the transfer encoding is, so that comes off first.
  const body = decodeBody(entity);
  if (!body.includes('-----BEGIN')) return undefined;
  const text =
    entity.type === 'text/html' ? Buffer.from(linesOfHtml(decodeCharset(body, entity.params.charset))) : body;
  const block = onlyBlock(text);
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

function ownLayer(entity: Entity): Layer | undefined {
  if (entity.type === 'multipart/signed') return signedLayer(entity);
  if (entity.type === 'multipart/encrypted' || entity.type === 'multipart/mixed')
    return encryptedLayer(entity);
  return /^(?:text\/(?:plain|html|pgp)|application\/pgp)$/.test(entity.type)
    ? inlineLayer(entity)
    : undefined;
}

/**
 * The OpenPGP layer of unsigned mail. It may lie inside a mailing list's wrapper, but not in an
 * attachment or an enclosed message: what someone merely passes on is not a command.
 */
export function findLayer(entity: Entity): Layer | undefined {
  const own = ownLayer(entity);
  if (own || !/^multipart\/(?:mixed|alternative|related)$/.test(entity.type)) return own;
  // Emacs clearsigns the whole body of a multipart, and so escapes its delimiters.
  if (entity.type === 'multipart/mixed' && entity.parts.length === 0) return inlineLayer(entity);
  const shown = entity.parts.filter((part, index) => !part.isAttachment && (index === 0 || !part.filename));
  if (entity.type === 'multipart/alternative') {
    for (const part of shown) {
      const layer = findLayer(part);
      if (layer) return layer;
    }
    return undefined;
  }
  const [first, second] = shown.flatMap((part) => {
    const layer = findLayer(part);
    return layer ? [{ part, layer }] : [];
  });
  if (second) throw several();
  if (!first) return undefined;
  const leftOut = first.layer.leftOut || entity.parts.some((part) => part !== first.part && hasContent(part));
  return { ...first.layer, leftOut };
}

/**
 * The layer that signed content consists of, which makes its signer a forwarder. Content that only
 * holds such a layer among other things, or quotes signed text, is its signer's own.
 */
export function forwardedLayer(entity: Entity): Layer | undefined {
  if (entity.isMultipart) {
    const layer =
      entity.type === 'multipart/mixed' && entity.header('update-type') ? undefined : ownLayer(entity);
    return entity.type === 'multipart/mixed' && layer?.leftOut ? undefined : layer;
  }
  const body = decodeBody(entity);
  const [block] = entity.type === 'text/plain' ? armorBlocks(body) : [];
  const whole =
    block?.label === 'MESSAGE' && isBlank(body.subarray(0, block.start)) && isBlank(body.subarray(block.end));
  return whole ? inlineLayer(entity) : undefined;
}
