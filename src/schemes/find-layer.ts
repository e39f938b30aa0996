import { Rejection } from '../errors/reasons.js';
import { decodeBody } from '../mime/decode.js';
import { Entity } from '../mime/entity.js';
import { opensAnotherMail } from '../mime/forwarding.js';
import type { Opener, Placement } from './scheme.js';

/** What `find` gives for the first item for which it gives anything. It does not look at later ones. */
export function firstOf<T, Found>(
  items: readonly T[],
  find: (item: T) => Found | undefined,
): Found | undefined {
  for (const item of items) {
    const found = find(item);
    if (found) return found;
  }
  return undefined;
}

export function isBlank(data: Buffer): boolean {
  return data.every((byte) => byte <= 0x20);
}

export function hasContent(entity: Entity): boolean {
  return entity.isMultipart ? entity.parts.some(hasContent) : !isBlank(decodeBody(entity));
}

export function several(): Rejection {
  const cause = 'The mail holds several separately signed or encrypted pieces.';
  return new Rejection('unsupported', cause, 'Send each in a mail of its own, or sign the whole.');
}

/** Some programs put a forwarded mail's title into one part, and its body into the next. */
function introducesAnotherMail(part: Entity): boolean {
  if (part.isMultipart) return part.parts.some(introducesAnotherMail);
  return part.type === 'text/plain' && opensAnotherMail(decodeBody(part), part.params.charset);
}

/**
 * The layer of unsigned mail. It may lie inside a mailing list's wrapper, but not in an
 * attachment or an enclosed message: what someone merely passes on is not a command.
 */
export function findForm<T extends Placement>(
  entity: Entity,
  layerOf: (part: Entity) => T | undefined,
): T | undefined {
  const own = layerOf(entity);
  if (own || !/^multipart\/(?:mixed|alternative|related)$/.test(entity.type)) return own;
  const shown = entity.parts.filter((part, index) => !part.isAttachment && (index === 0 || !part.filename));
  if (entity.type === 'multipart/alternative') return firstOf(shown, (part) => findForm(part, layerOf));
  const [first, second] = shown.flatMap((part) => {
    const layer = findForm(part, layerOf);
    return layer ? [{ part, layer }] : [];
  });
  if (second) throw several();
  if (!first) return undefined;
  if (shown.slice(0, shown.indexOf(first.part)).some(introducesAnotherMail)) return undefined;
  const leftOut = first.layer.leftOut || entity.parts.some((part) => part !== first.part && hasContent(part));
  return { ...first.layer, leftOut };
}

export interface Layer extends Placement {
  opener: Opener;
}

const layerFor = (opener: Opener, form?: Placement): Layer | undefined => form && { opener, ...form };

/** The layer of unsigned mail, in any scheme. */
export function findLayer(entity: Entity, openers: readonly Opener[]): Layer | undefined {
  const among = (some: readonly Opener[]): Layer | undefined =>
    findForm(entity, (part) => firstOf(some, (opener) => layerFor(opener, opener.formOf(part))));
  return (
    among(openers.filter((one) => !one.isLastResort)) ?? among(openers.filter((one) => one.isLastResort))
  );
}

/** The layer that a mail with no other is as a whole, in any scheme. */
export function wholeLayer(message: Entity, openers: readonly Opener[]): Layer | undefined {
  return firstOf(openers, (opener) => layerFor(opener, opener.formOfWhole?.(message)));
}

/** The layer that signed content consists of, in any scheme. */
export function forwardedLayer(entity: Entity, openers: readonly Opener[]): Layer | undefined {
  return firstOf(openers, (opener) => layerFor(opener, opener.forwardedFormOf?.(entity)));
}

/** The parts of a multipart/signed (RFC 1847 section 2.1). */
export function signedParts(
  entity: Entity,
  isSignature: (part: Entity) => boolean,
): { content: Buffer; signature: Entity; leftOut: boolean } {
  const [content, ...others] = entity.rawParts;
  const beside = entity.parts.slice(1);
  const signature = beside.find(isSignature) ?? beside[0];
  if (content && signature) return { content, signature, leftOut: others.length > 1 };
  throw new Rejection('malformed', 'A multipart/signed lacks its content or its signature.');
}
