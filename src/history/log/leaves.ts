// What the entries of the log are, and what their leaves cover.
import { randomUUID } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Place, Revision } from '../revisions.js';
import { leafHashOf } from './tree.js';

/** All that an export has of a revision which it does not hold whole. */
export interface ClosedEntry {
  leaf: string;
}

/** After a redaction has altered the revision, `salt` is a new one, and serves the hash in that redaction's entry. */
export interface RevisionEntry extends ClosedEntry, Place {
  salt: string;
  /** Only then: the hash of its words as they first were. With it, `leaf` still proves all else. */
  words?: string;
}

export interface Redaction {
  /** ISO 8601. */
  time: string;
  /** For each revision that it altered: the index of its entry, and the hash that its leaf would have now. */
  altered: [index: number, leaf: string][];
}

export interface RedactionEntry extends ClosedEntry {
  redaction: Redaction;
}

export type Entry = ClosedEntry | RevisionEntry | RedactionEntry;

/** 122 random bits. Node draws them in advance, so they cost far less than `randomBytes`. */
export const newSalt = (): string => randomUUID();

/** A salted hash of all that a redaction may change in a revision. */
export function wordsHashOf(salt: string, revision: Revision): string {
  const { altered, text, section, attachments, by, imported } = revision;
  const words = [salt, altered, text.sha256, section, attachments, by?.original.sha256, by?.messageId];
  return digest(JSON.stringify(imported ? [...words, imported.author] : words));
}

/**
 * It leaves out where bytes lie, and all that depends on the text of earlier revisions. So a redaction of one revision
 * leaves the leaves of the others as they are. The order of the fields is fixed for ever.
 */
export function leafWithWords(words: string, page: PageName, revision: Revision): string {
  const { by, undoes, restores, base, imported } = revision;
  const pairOf = (place?: Place): unknown => place && [place.page, place.revision];
  const facts = [
    [words, page, revision.revision, revision.time, revision.action, revision.logged],
    [revision.changes, revision.removes, revision.patch, revision.partial],
    [revision.syntax, revision.gone, revision.movedTo],
    [pairOf(undoes), pairOf(restores), pairOf(base)],
    by && [by.user, by.signer, by.signed, by.scheme, by.vouchedBy, by.key],
    by && [by.part, by.parts, by.charset, by.unsignedId, by.reader],
    ...(imported ? [[imported.date, imported.root, imported.closed]] : []),
  ];
  return leafHashOf(JSON.stringify(facts));
}

export const leafOfRevision = (salt: string, page: PageName, revision: Revision): string =>
  leafWithWords(wordsHashOf(salt, revision), page, revision);

export function leafOfRedaction({ time, altered }: Redaction): string {
  return leafHashOf(JSON.stringify(['redaction', time, altered]));
}
