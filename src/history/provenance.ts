// What `log`, `show` and `blame` tell. They trust the history; `audit` checks it.
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { Authorship } from './authorship.js';
import { readBlob } from './blobs.js';
import { compare } from './compare.js';
import { LineCursor, withLastLineFeed } from './hunks.js';
import { damagedHistory, type PageRecord, readSignerKey, revisionsOf } from './page-record.js';
import { holdsWholePage, rebuild, sinceLast } from './rebuilt-page.js';
import type { Revision } from './revisions.js';

/** Fields that do not apply are left out: an edit by hand has no user, signer or signing time. */
export interface LogEntry {
  /** Absent for an edit by hand that no update has recorded yet. */
  revision?: number;
  time: string;
  action: Revision['action'];
  user?: string;
  signer?: string;
  signed?: string;
}

export interface BlamedLine extends LogEntry {
  line: number;
  text: string;
}

function entryOf({ revision, time, action, by }: Revision): LogEntry {
  return { revision, time, action, ...(by && { user: by.user, signer: by.signer, signed: by.signed }) };
}

function unrecordedEdit(
  site: Site,
  { text, modified }: PageRecord,
  revisions: readonly Revision[],
): LogEntry | undefined {
  const isRecorded = digest(text ?? '') === (revisions.at(-1)?.sha256 ?? digest(''));
  return isRecorded ? undefined : { time: new Date(modified ?? site.now()).toISOString(), action: 'edit' };
}

export function logOf(site: Site, record: PageRecord): LogEntry[] {
  const revisions = revisionsOf(record);
  const edit = unrecordedEdit(site, record, revisions);
  return [...revisions.map(entryOf), ...(edit ? [edit] : [])];
}

function pick(record: PageRecord, revisions: readonly Revision[], number: number): Revision {
  const revision = revisions[number - 1];
  if (revision) return revision;
  throw new InputError(
    `The page ${record.page} has no revision ${number}. "moinspool log" lists those that it has.`,
  );
}

/** The page after a revision, or as it is now. */
export function textAt(site: Site, record: PageRecord, number?: number): Buffer {
  if (number === undefined && record.text) return record.text;
  const revisions = revisionsOf(record);
  if (number === undefined)
    throw new InputError(`The file of ${record.page} was deleted. Try --revision ${revisions.length}.`);
  const upTo = revisions.slice(0, pick(record, revisions, number).revision);
  return rebuild(site, record.page, sinceLast(upTo, holdsWholePage)).text;
}

export function blameOf(site: Site, record: PageRecord): BlamedLine[] {
  const revisions = revisionsOf(record);
  const authorship = new Authorship();
  const since = sinceLast(revisions, ({ action }) => action === 'replace');
  let { text } = rebuild(site, record.page, since, ({ revision }, hunks) =>
    authorship.apply(hunks(), revision),
  );
  const edit = unrecordedEdit(site, record, revisions);
  if (edit) {
    const edited = record.text ?? Buffer.alloc(0);
    authorship.apply(compare(text, edited).hunks, 0);
    text = edited;
  }
  const entries = [edit, ...revisions.map(entryOf)];
  const cursor = new LineCursor(withLastLineFeed(text));
  return [...authorship].flatMap(({ revision, start, count }) =>
    Array.from({ length: count }, (_, offset) => ({
      line: start + offset + 1,
      ...(entries[revision] as LogEntry),
      text: cursor.take(1).subarray(0, -1).toString(),
    })),
  );
}

/** The signed original of a revision as a binary OpenPGP message, or the public key that verified it. */
export async function evidenceOf(
  site: Site,
  record: PageRecord,
  number: number,
  kind: 'original' | 'key',
): Promise<Buffer> {
  const { by } = pick(record, revisionsOf(record), number);
  if (!by)
    throw new InputError(
      `Revision ${number} is an edit by hand, which nobody signed. "moinspool show" prints it.`,
    );
  const evidence = kind === 'original' ? readBlob(site, by.original) : await readSignerKey(site, by.key);
  if (!evidence) throw damagedHistory(record.page, number);
  return evidence;
}
