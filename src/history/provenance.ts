// What `log` and `show` tell. They trust the history; `audit` checks it.
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { schemeNamed } from '../schemes/table.js';
import type { PageName } from '../protocol/page-name.js';
import { readBlob } from './blobs.js';
import { LineCursor } from '../text/hunks.js';
import { type PageState, readSignerKey } from './page-record.js';
import { rebuild } from './rebuilt-page.js';
import { damagedHistory, missingProofOf, type Revision, unknownAuthor } from './revisions.js';

/** Fields that do not apply are left out: an edit by hand has no user, signer or signing time. */
export interface LogEntry {
  /** Absent for an edit by hand that no update has recorded yet. */
  revision?: number;
  time: string;
  /** `withheld` is for an export that does not tell. */
  action: Revision['action'] | 'withheld';
  user?: string;
  signer?: string;
  /** The domain that signed, where the signer is an address and has not signed in person. */
  vouchedBy?: string;
  signed?: string;
  /** For an `edit` that `import` brought: what the old wiki said of it. That author is no user, and signed nothing. */
  imported?: { author?: string; date: string; deleted?: true };
  /** A redaction removed its signed original, or an export withheld that. */
  proof?: 'removed' | 'withheld';
  /** Where it is not plain which page's revision this is. */
  page?: PageName;
  /** The revision that a revert brought back, or that an undo took back. */
  restores?: number;
  undoes?: number;
  /** The heading, as its author gave it. */
  section?: string;
  /** The other page of a rename. */
  from?: PageName;
  to?: PageName;
}

/** The same words in every view. */
export const proofNoteOf = ({ proof }: Pick<LogEntry, 'proof'>): string | undefined =>
  proof && `proof ${proof}`;

/** When the text was written, for a view that is not in the order of arrival. */
export const dateOf = ({ imported, time }: LogEntry): string => imported?.date ?? time;

/** In place of a user's name, wherever only plain text can tell the two apart. */
export function importedName({ author }: { author?: string }): string {
  return author === undefined ? 'Imported' : `${author} (imported)`;
}

export function entryOf(recorded: Revision): LogEntry {
  const { revision, time, action, by, restores, undoes, movedTo, section, imported, gone } = recorded;
  const proof = missingProofOf(recorded);
  const entry: LogEntry = by
    ? { revision, time, action, user: by.user, signer: by.signer, signed: by.signed }
    : { revision, time, action };
  if (by?.vouchedBy) entry.vouchedBy = by.vouchedBy;
  if (imported) entry.imported = { author: imported.author, date: imported.date, deleted: gone };
  if (proof) entry.proof = proof;
  if (proof && by?.user === unknownAuthor) return { ...entry, action: 'withheld' };
  if (section !== undefined) entry.section = section;
  if (action === 'rename') return { ...entry, ...(movedTo ? { to: movedTo } : { from: restores?.page }) };
  if (undoes) return { ...entry, undoes: undoes.revision };
  return restores ? { ...entry, restores: restores.revision } : entry;
}

/** The edit by hand that the page has had since its last revision, if any. */
export function unrecordedEdit({ history, text, modified }: PageState): LogEntry | undefined {
  const isRecorded = digest(text ?? '') === (history.last?.sha256 ?? digest(''));
  return isRecorded
    ? undefined
    : { time: new Date(modified ?? history.site.now()).toISOString(), action: 'edit' };
}

/** The last `most` changes, oldest first. */
export function* logOf(state: PageState, most = Infinity): Generator<LogEntry> {
  const [{ history }, edit] = [state, unrecordedEdit(state)];
  for (const revision of history.forward(Math.max(1, history.count + (edit ? 2 : 1) - most)))
    yield entryOf(revision);
  if (edit) yield edit;
}

/** The page after a revision. Revision 0 is the empty page before the first. */
export function textAt({ history, text }: PageState, number: number): Buffer {
  if (number === 0) return Buffer.alloc(0);
  const { lines = Infinity, sha256 } = history.at(number);
  // A page that has only grown since starts with the very text, which spares reading every insert.
  const start = text && new LineCursor(text).take(lines);
  if (start && digest(start) === sha256) return start;
  return rebuild(history, number);
}

export interface Versions {
  from: number;
  /** Absent for the page as an unrecorded edit by hand has left it. */
  to?: number;
  before: Buffer;
  after: Buffer;
}

/** Without `to`, the later one is the page as it is. Without `from`, the earlier one is the one just before that. */
export function versionsOf(state: PageState, from?: number, to?: number): Versions {
  const { count } = state.history;
  to ??= unrecordedEdit(state) ? undefined : count;
  from ??= to === undefined ? count : Math.max(0, to - 1);
  const after = to === undefined ? (state.text ?? Buffer.alloc(0)) : textAt(state, to);
  return { from, to, before: textAt(state, from), after };
}

export const whyNoProof = {
  removed: 'Its signed original was removed by a redaction, so only the site says who wrote it.',
  withheld: 'Its signed original was withheld from this export, so only the site says who wrote it.',
};

/** The signed original of a revision, or the public key that verified it, as the scheme's usual tool takes it. */
export async function evidenceOf(
  { history }: PageState,
  number: number,
  kind: 'original' | 'key',
): Promise<string | Buffer> {
  const { site, page } = history;
  const revision = history.at(number);
  const [{ by }, missing] = [revision, kind === 'original' && missingProofOf(revision)];
  if (missing) throw new InputError(`Revision ${number} has no proof. ${whyNoProof[missing]}`);
  if (!by)
    throw new InputError(
      `Revision ${number} was ${revision.imported ? 'imported' : 'made on the server'}, and nobody signed it. "moinspool show" prints it.`,
    );
  const evidence = kind === 'original' ? readBlob(site, by.original) : await readSignerKey(site, by.key);
  if (!evidence) throw damagedHistory(page, number);
  return (await schemeNamed(by.scheme).proofs()).evidenceAsText?.(evidence, kind) ?? evidence;
}
