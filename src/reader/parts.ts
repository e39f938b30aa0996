// Which parts of a mail are its text, and which are files. A mail may give its text in two versions.
import { Rejection } from '../errors/reasons.js';
import type { Entity } from '../mime/entity.js';
import { authoredParts, isKeyOrSignature, wikiText } from './page-parts.js';
import { hasText } from './line.js';

export interface Leaf {
  part: Entity;
  isText: boolean;
}

export interface Parts {
  /** The parts in their order, with wiki or plain text wherever there is a choice. */
  plain: Leaf[];
  /** The same with HTML wherever there is a choice. */
  rich: Leaf[];
  /** The files of every version. */
  files: Entity[];
}

/** Where a part stands: as the body, further on, or among the parts of one version. */
type Position = 'first' | 'later' | 'in version';

function isText(part: Entity, position: Position): boolean {
  const isFirst = position === 'first';
  const isData =
    position === 'in version'
      ? plainRank(part) === 1
      : /^text\/(?:calendar|(?:x-)?vcard|directory)$/.test(part.type);
  // mutt gives even the body a file name.
  return part.type.startsWith('text/') && !isData && !part.isAttachment && (isFirst || !part.filename);
}

function plainRank({ type }: Entity): number {
  return wikiText.test(type) ? 4 : ({ 'text/plain': 3, 'text/html': 2 }[type] ?? 1);
}

const richRank = (part: Entity): number => (part.type === 'text/html' ? 5 : plainRank(part));

/** `isBlank` tells whether a text part is empty. Such a version is never chosen over one that has text. */
export function partsOf(
  entity: Entity,
  isBlank: (part: Entity) => boolean,
  position: Position = 'first',
): Parts {
  if (!entity.isMultipart) {
    const leaves = isKeyOrSignature(entity) ? [] : [{ part: entity, isText: isText(entity, position) }];
    return { plain: leaves, rich: leaves, files: leaves[0]?.isText === false ? [entity] : [] };
  }
  if (
    entity.parts.length === 0 &&
    hasText({ text: entity.body.toString('latin1', 0, 1000).replace(/^--.*--\s*$/m, '') })
  )
    throw new Rejection(
      'malformed',
      'The parts of the mail cannot be told apart: their boundary is missing.',
    );
  if (entity.type !== 'multipart/alternative') {
    const all = authoredParts(entity).map((part, index) =>
      partsOf(part, isBlank, position === 'first' && index > 0 ? 'later' : position),
    );
    return {
      plain: all.flatMap(({ plain }) => plain),
      rich: all.flatMap(({ rich }) => rich),
      files: all.flatMap(({ files }) => files),
    };
  }
  // Apple Mail hangs attachments on the HTML version alone, and one of them may come first there.
  const all = authoredParts(entity).map((part) =>
    partsOf(part, isBlank, part.isMultipart ? 'in version' : position),
  );
  const best = (versions: Leaf[][], rankOf: (part: Entity) => number): Leaf[] => {
    const ranks = versions.map((leaves) => {
      const text = leaves.find((leaf) => leaf.isText && !isBlank(leaf.part));
      return text ? rankOf(text.part) : 0;
    });
    // RFC 2046 section 5.1.4: among equals, the last is the author's favourite.
    return versions[ranks.lastIndexOf(Math.max(...ranks))] ?? [];
  };
  return {
    plain: best(
      all.map(({ plain }) => plain),
      plainRank,
    ),
    rich: best(
      all.map(({ rich }) => rich),
      richRank,
    ),
    files: all.flatMap(({ files }) => files),
  };
}

/** Whether a key or a signature is attached, beside those that make up a multipart/signed. */
export function hasAttachedKey(entity: Entity): boolean {
  const parts = entity.type === 'multipart/signed' ? entity.parts.slice(0, 1) : entity.parts;
  return parts.some((part) => (part.isMultipart ? hasAttachedKey(part) : isKeyOrSignature(part)));
}

/** Finds the file that HTML names by its Content-ID (RFC 2392) or Content-Location (RFC 2557). */
export function finderIn(files: readonly Entity[]): (address: string) => Entity | undefined {
  const byAddress = new Map<string, Entity>();
  for (const file of files) {
    const [id, location] = [file.header('content-id'), file.header('content-location')];
    if (id) byAddress.set(`cid:${id.replace(/^<|>$/g, '')}`.toLowerCase(), file);
    if (location) byAddress.set(location.toLowerCase(), file);
  }
  const unescape = (address: string): string =>
    address.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return (address) => byAddress.get(address.toLowerCase()) ?? byAddress.get(unescape(address).toLowerCase());
}
