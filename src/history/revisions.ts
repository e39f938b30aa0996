// A page's history is one JSON line per revision, each holding the hash of the line before. Texts
// and signed originals lie in one append-only file per day, which the lines point into.
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { restoreRemedy } from '../errors/remedies.js';
import { folderOf, type PageName, pageOrNothing } from '../protocol/page-name.js';
import { type ActionWith, vocabulary } from '../protocol/vocabulary.js';
import type { Reading } from '../reader/options.js';
import type { Hunk, Range } from '../text/hunks.js';
import type { Patch } from '../text/patch.js';
import type { Syntax } from '../text/syntax.js';
import type { SchemeName } from '../schemes/scheme.js';

/** Bytes in a file of `layout.originals`. */
export interface Blob {
  file: string;
  offset: number;
  length: number;
  sha256: string;
}

/** Who signed a revision, and the evidence. */
export interface Attribution {
  user: string;
  signer: string;
  /** ISO 8601. */
  signed: string;
  /** Without it, OpenPGP. */
  scheme?: SchemeName;
  /** The provider's domain, if that signed in the author's place. `signer` is then the author's address. */
  vouchedBy?: string;
  /** The signature and its content as one file, in the scheme's own form. */
  original: Blob;
  /** Which update of the message this is, from 0. */
  part: number;
  /** The name in `layout.signerKeys` of the public key as it was then. */
  key: string;
  /** The charset that was declared outside the signature. */
  charset?: string;
  messageId?: string;
  /** Whether that ID stood only outside the signature. Format 1 does not say. */
  unsignedId?: true;
  /** How many updates the message held, if more than one. Format 1 does not say. */
  parts?: number;
  /** What turned the original into the text. Without it, that was reader 1. */
  reader?: Reading;
}

/** What another wiki said of a version that `import` brought from it. Nobody signed that, and its author is no user. */
export interface Imported {
  author?: string;
  /** ISO 8601. The revision's own `time` is that of the import. */
  date: string;
  /** The page below which that wiki was put. */
  root?: PageName;
  /** That wiki kept the page from the public. */
  closed?: true;
}

/** A revision of some page. */
export interface Place {
  page: PageName;
  revision: number;
}

export const keyOf = ({ page, revision }: Place): string => `${revision} ${page}`;

/** What a revision does to its page, and who asked for that. */
export interface PageChange {
  /** `edit` is a change by hand, which nobody signed. A `rename` makes a revision of both pages. */
  action: ActionWith<{ noun: string }> | 'edit';
  /** The update that an undo takes back. The undo of a rename is a `rename`. */
  undoes?: Place;
  /** The page becomes a copy of this revision, and its lines keep their signers. */
  restores?: Place;
  /** The page has no file after it. */
  gone?: true;
  /** For the page that a `rename` leaves: its new name. */
  movedTo?: PageName;
  /** For the page that it makes: the attachments that its text names, and that came along. */
  attachments?: string[];
  /** For `supersede`, `cancel` and the `undo` of an insert: the lines that go, as the index of the first and the count of each run. */
  removes?: Range[];
  /** The lines that it changes. One that makes the whole page anew changes all, and one of format 1 does not say. */
  changes?: Hunk[];
  /**
   * Its text is the lines that `changes` add, and all other bytes stay: for a `change`, for an `insert` or a `replace`
   * with a `section`, and for an `undo` that leaves later changes standing.
   */
  patch?: true;
  /** The heading as its author gave it, and the markup in which that was looked for. */
  section?: string;
  syntax?: Syntax;
  /** For a `change`: the revision that its author started from, unless that was the empty page. */
  base?: Place;
  /** Now and then, with `removes` or `patch`: the whole page after it, so that rebuilding can start there. */
  whole?: Blob;
  /** For an `edit` whose text is only the lines that it adds: whether the page then ends in a line feed. */
  partial?: 'closed' | 'open-ended';
  /** Absent for an `edit`, and for what the administrator did by `moinspool page`. */
  by?: Attribution;
  /** Only for an `edit`. */
  imported?: Imported;
}

/** Why a revision is no longer as it was made: a redaction took something out, or an export left it out. */
export type Alteration = 'redacted' | 'withheld';

/** In an export, the user of a revision whose signer or action may not be told. No user can have this name. */
export const unknownAuthor = '(n/a)';

export interface Revision extends PageChange {
  revision: number;
  /** When the message arrived or the edit was saved. ISO 8601. */
  time: string;
  /** How many lines the page has after it. A revision of format 1 does not say. */
  lines?: number;
  /** For a `replace` that is no `patch`, with `restores`, and for an `edit` that is not `partial`, the whole page; else the text that is added. */
  text: Blob;
  /** The page's file, relative to `layout.pages`, and its SHA-256 after this revision. */
  file: string;
  sha256: string;
  /** A replace that was signed before this second, counted from 1970, is stale. */
  newest: number;
  previous: string;
  /** The index of its entry in the site's log. One from before the log does not say. */
  logged?: number;
  /** Its own text, original or fields are not those that it was made with. An original that went is an empty blob. */
  altered?: Alteration;
  /** The page after it is not the text that it once was, since this revision or an earlier one was altered. */
  masked?: true;
}

/** What became of the original of a signed revision; undefined if the history has it. */
export function missingProofOf({ altered, by }: Revision): 'removed' | 'withheld' | undefined {
  if (!altered || by?.original.length !== 0) return undefined;
  return altered === 'redacted' ? 'removed' : 'withheld';
}

export function historyFileOf(page: PageName): string {
  return `${layout.revisions}/${folderOf(page)}.jsonl`;
}

/** What the first revision holds in place of a previous line's hash. */
export function chainStart(page: PageName): string {
  return digest(`moinspool history of ${page}`);
}

export function damagedHistory(page: PageName, revision: number): InputError {
  return new InputError(
    `Revision ${revision} of ${page} is damaged. "moinspool audit" tells more. ${restoreRemedy}`,
  );
}

/** Undefined if `read` meets damage. That is for the audit to tell, and must not hold up mail or other checks. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

const recordedActions = new Set<unknown>([
  'edit',
  ...Object.entries(vocabulary).flatMap(([name, { noun }]) => (noun ? name : [])),
]);

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= 0;

function isBlob(blob: Partial<Blob> | undefined): boolean {
  return typeof blob?.file === 'string' && isCount(blob.offset) && isCount(blob.length);
}

function isPlace({ page, revision }: Place): boolean {
  return pageOrNothing(page) === page && Number.isSafeInteger(revision) && revision > 0;
}

function isImported({ author = '', date, root, closed = true }: Partial<Imported>): boolean {
  return (
    typeof author === 'string' &&
    new Date(date ?? NaN).toISOString() === date &&
    (root === undefined || pageOrNothing(root) === root) &&
    (closed as unknown) === true
  );
}

/** Whether its text is lines of its own, which stand among those of others. */
export const isAddition = ({ action }: Revision): boolean => action === 'insert' || action === 'supersede';

/** Whether it only adds to the end of the page, and so moves no line. */
export const isAppend = ({ action, patch }: PageChange): boolean => action === 'insert' && !patch;

/** Whether the page after it owes no line to the revision before. */
export function startsAnew({ action, patch, restores, gone }: PageChange): boolean {
  return (action === 'replace' && !patch) || restores !== undefined || gone === true;
}

/** Whether it records just these lines. */
export function isPatchOf({ changes, text }: Revision, patch: Patch | undefined): boolean {
  return (
    !!patch && JSON.stringify(patch.hunks) === JSON.stringify(changes) && digest(patch.added) === text.sha256
  );
}

/** The revision on a line with its line feed; undefined if it is damaged. */
export function parseRevision(line: string): Revision | undefined {
  try {
    const parsed = JSON.parse(line) as Partial<Revision>;
    const { revision, newest, time, file, sha256, text, by } = parsed;
    const texts = [
      time,
      file,
      sha256,
      parsed.section ?? '',
      ...(by ? [by.user, by.signer, by.signed, by.key, by.charset ?? ''] : []),
    ];
    const whole =
      recordedActions.has(parsed.action) &&
      // A leaf of the log is the same for null as for no value.
      ![...Object.values<unknown>(parsed), ...Object.values<unknown>({ ...by })].includes(null) &&
      [parsed.gone, parsed.patch, parsed.masked].every((mark) => [undefined, true].includes(mark)) &&
      [undefined, 'redacted', 'withheld'].includes(parsed.altered) &&
      [parsed.removes, parsed.changes].every((runs) => runs?.every((run) => run.every(isCount)) ?? true) &&
      [revision, newest, parsed.logged ?? 0].every(Number.isInteger) &&
      texts.every((value) => typeof value === 'string') &&
      [parsed.undoes, parsed.restores, parsed.base].every((place) => !place || isPlace(place)) &&
      (parsed.movedTo === undefined || pageOrNothing(parsed.movedTo) === parsed.movedTo) &&
      (parsed.imported === undefined || (parsed.action === 'edit' && !by && isImported(parsed.imported))) &&
      isBlob(text) &&
      (!parsed.whole || isBlob(parsed.whole)) &&
      (!by || isBlob(by.original));
    return whole && line.endsWith('\n') ? (parsed as Revision) : undefined;
  } catch {
    return undefined;
  }
}
