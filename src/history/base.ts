// The number by which a mail says which text it was made from: its Update-Base.
import { digest } from '../disk/digest.js';
import type { PageState } from './page-record.js';
import { unrecordedEdit } from './provenance.js';

/** No page has so many revisions, and an Update-Base has at most 15 digits. */
const firstTextBase = 1e14;

/**
 * The base of a text that has no revision, from its SHA-256. The number of the revision that it will get would not
 * do: a second edit by hand, or an update after the first was taken back, gets the same.
 */
export function baseOfText(sha256 = digest('')): number {
  return firstTextBase + parseInt(sha256.slice(0, 12), 16);
}

export const isTextBase = (base: number): boolean => base >= firstTextBase;

/** The digits of the SHA-256 that such a base stands for. */
export const hashStartOf = (base: number): string => (base - firstTextBase).toString(16).padStart(12, '0');

/** After a redaction, the number of a revision stands for two texts, so it serves no more. */
export function baseOf(state: PageState): number {
  return (unrecordedEdit(state) ?? state.history.last?.masked)
    ? baseOfText(digest(state.text ?? ''))
    : state.history.count;
}
