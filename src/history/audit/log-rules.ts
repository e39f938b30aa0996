// The log against the revisions, and both against checkpoints.
import { layout } from '../../config/layout.js';
import { InputError } from '../../errors/failures.js';
import { type Checkpoint, checkpointText } from '../../protocol/checkpoint.js';
import type { PageName } from '../../protocol/page-name.js';
import type { GivenFile } from '../../schemes/row.js';
import { requireSite } from '../../site/format.js';
import type { Site } from '../../site/site.js';
import { type Entry, leafOfRedaction, leafOfRevision, leafWithWords } from '../log/leaves.js';
import { committedLog, firstFormatWithLog, type Head, lostLog, recordsOf } from '../log/log-file.js';
import { readSavedCheckpoint, type SavedCheckpoint } from '../log/saved-checkpoint.js';
import { Tree } from '../log/tree.js';
import { storedLines } from '../page-history.js';
import { committedLength, listPagesWithHistory } from '../page-record.js';
import { historyFileOf, keyOf, missingProofOf, type Place, type Revision } from '../revisions.js';
import type { AuditFinding, CheckedCheckpoint } from './report.js';

export interface Evidence {
  /** Checkpoints or decrypted receipts. */
  against?: readonly GivenFile[];
  /** The key that must have signed them, in place of the site's. */
  key?: GivenFile;
}

/** Throws unless each file holds a checkpoint of this log, with a good signature. */
export async function verifyCheckpoints(
  site: Site,
  { against = [], key }: Evidence,
): Promise<SavedCheckpoint[]> {
  const saved = against.map(readSavedCheckpoint);
  if (saved.length === 0) return [];
  const [{ openpgp }, { users }, { head }] = [await site.keyring(), await site.config(), committedLog(site)];
  const isSigned = await openpgp.checkerOfSite(key, (fingerprint) => users.has(fingerprint));
  for (const checkpoint of saved) {
    const { source, origin, signature } = checkpoint;
    if (head && origin !== head.origin)
      throw new InputError(
        `${source} is a checkpoint of another site, ${origin}, and this one is ${head.origin}. If you did get it from this site, its log has been replaced since.`,
      );
    if (!(await isSigned(checkpointText(checkpoint), signature)))
      throw new InputError(
        `The checkpoint in ${source} has no good signature by ${key ? `the key in ${key.source}` : "the site's key"}. It was changed, or another key signed it. If the site had another key then, name that with --key.`,
      );
  }
  return saved;
}

class LogAudit {
  readonly findings: AuditFinding[] = [];
  readonly entries: (Entry | undefined)[] = [];
  /** The root at each size that is asked for. It counts only as far as the leaves are borne out. */
  readonly roots = new Map<number, string>();
  /** The entries whose leaf nothing has borne out so far. */
  readonly unproven = new Set<number>();
  private readonly indexes = new Map<string, number>();
  /** What redactions have put in place of leaves, and the index of the last that did. */
  private readonly amended = new Map<number, { leaf: string; by: number }>();
  /** How many entries a log that took the place of a lost one began with. The redactions among them are gone. */
  private taken = 0;
  private readonly told = new Set<PageName | undefined>();

  constructor(private readonly isExport: boolean) {}

  /** Once for each page, since one break has many effects. */
  fail(message: string, place?: Place): void {
    const { page, revision } = place ?? {};
    if (!this.told.has(page)) this.findings.push({ level: 'failure', kind: 'log', message, page, revision });
    this.told.add(page);
  }

  private note(message: string, kind: AuditFinding['kind'] = 'log', place?: Place): void {
    this.findings.push({ level: 'note', kind, message, ...place });
  }

  private add(entry: Entry | undefined): void {
    const index = this.entries.push(entry) - 1;
    if (entry && 'salt' in entry) {
      const later = this.indexes.has(keyOf({ ...entry, revision: entry.revision + 1 }));
      if (later || this.indexes.has(keyOf(entry))) this.fail('The log has it twice, or out of order.', entry);
      this.indexes.set(keyOf(entry), index);
      this.unproven.add(index);
    } else if (entry && 'redaction' in entry && leafOfRedaction(entry.redaction) === entry.leaf) {
      const { time, altered } = entry.redaction;
      for (const [earlier, leaf] of altered) this.amended.set(earlier, { leaf, by: index });
      this.note(
        `A redaction on ${time.slice(0, 10)} at ${time.slice(11, 16)} UTC altered ${altered.length} of the revisions.`,
      );
    } else if (!entry || 'redaction' in entry || !this.isExport) {
      this.unproven.add(index);
      this.fail(`Entry ${index} of ${layout.log} is damaged.`);
    }
  }

  read(
    records: Iterable<Entry | Head | undefined>,
    origin: string | undefined,
    sizes: ReadonlySet<number>,
  ): void {
    const tree = new Tree();
    this.roots.set(0, tree.root);
    for (const record of records) {
      if (record && 'origin' in record) {
        if (this.taken === Infinity) this.taken = tree.size;
        if (record.replaced) {
          this.taken = Infinity;
          this.note(
            `The log was started anew on ${record.replaced.slice(0, 10)}, and shows nothing of what was done to the history before.`,
          );
        }
        if (
          record.origin !== origin ||
          record.size !== tree.size ||
          String(record.subtrees) !== String(tree.subtrees)
        )
          this.fail(
            `The first ${tree.size} entries of ${layout.log} do not give the tree that it records: one was changed, moved or removed.`,
          );
        continue;
      }
      this.add(record);
      tree.add(record?.leaf ?? '0'.repeat(64));
      if (sizes.has(tree.size)) this.roots.set(tree.size, tree.root);
    }
  }

  /** Gives what is wrong with it. */
  check(page: PageName, revision: Revision): string | undefined {
    const [{ altered, logged }, place] = [revision, { page, revision: revision.revision }];
    if (altered === 'withheld')
      return this.isExport ? undefined : 'It is marked as withheld, and this is no export.';
    const index = this.indexes.get(keyOf(place)) ?? -1;
    const [entry, amended] = [this.entries[index], this.amended.get(index)?.leaf];
    if (!entry || !('salt' in entry)) return 'The log lacks it.';
    if (leafOfRevision(entry.salt, page, revision) !== (amended ?? entry.leaf))
      return 'It is not the revision that the log records.';
    if (amended && leafWithWords(entry.words ?? '', page, revision) !== entry.leaf)
      return 'A redaction changed more than its words: its place, time, action or signer.';
    const isTaken = index < this.taken;
    if (altered ? !amended && !isTaken : amended)
      return 'It and the log do not agree on whether a redaction altered it.';
    this.unproven.delete(index);
    if (altered && revision.by && !missingProofOf(revision))
      this.note(
        'A redaction altered it, so nothing proves that its mail is the one that stood here.',
        'altered',
        place,
      );
    return isTaken || (logged ?? index) === index
      ? undefined
      : 'It has another place in the log than it was given.';
  }

  failOnUnproven(): void {
    for (const index of this.unproven) {
      const entry = this.entries[index];
      if (entry && 'salt' in entry) this.fail('The log records it, and the history no longer has it.', entry);
    }
  }

  /** Why today's history does not extend it, if it does not. */
  objectionTo({ size, root }: Checkpoint): string | undefined {
    if (size > this.entries.length)
      return `It covers ${size} entries, and the log has only ${this.entries.length}.`;
    if (this.roots.get(size) !== root)
      return `The first ${size} entries of the log are not those that it covers.`;
    for (const index of this.unproven)
      if (index < size) return 'A revision that it covers is gone or was changed.';
    return undefined;
  }

  noteRedactionsSince({ source, size }: SavedCheckpoint): void {
    const count = [...this.amended].filter(([index, { by }]) => index < size && by >= size).length;
    const message = `Since the checkpoint in ${source}, redactions have altered ${count} of the revisions that it covers.`;
    if (count > 0) this.note(message, 'altered');
  }
}

/** Only an export may have entries that name no revision. It needs no lock: what is committed meanwhile is left aside. */
export function auditLog(
  site: Site,
  saved: readonly SavedCheckpoint[],
  isExport = false,
): { findings: AuditFinding[]; checkpoints: CheckedCheckpoint[] } {
  const log = new LogAudit(isExport);
  const isDue = requireSite(site.root, true) >= firstFormatWithLog;
  const { length, head } = isDue ? committedLog(site) : { length: 0 };
  if (isDue && !head) log.fail(lostLog(site).message);
  log.read(recordsOf(site, length), head?.origin, new Set(saved.map(({ size }) => size)));
  let sizeByNow = 0;
  const isNewer = ({ logged = -1 }: Revision): boolean => {
    if (logged < log.entries.length) return false;
    if (logged >= sizeByNow && requireSite(site.root, true) >= firstFormatWithLog)
      sizeByNow = committedLog(site).head?.size ?? 0;
    return logged < sizeByNow;
  };
  for (const page of listPagesWithHistory(site).sort())
    for (const { revision } of storedLines(site, page, committedLength(site, historyFileOf(page)))) {
      if (!revision || isNewer(revision)) continue;
      if (!isDue && revision.logged !== undefined)
        log.fail(`The site had a log, and ${layout.format} has been set back to a version without one.`);
      const problem = length > 0 ? log.check(page, revision) : undefined;
      if (problem) log.fail(problem, { page, revision: revision.revision });
    }
  log.failOnUnproven();
  const checkpoints = saved.map((checkpoint) => {
    const { source: file, origin, size, root } = checkpoint;
    const objection = head ? log.objectionTo(checkpoint) : 'The site has no log.';
    if (objection) {
      const message = `Today's history does not extend the checkpoint in ${file}. ${objection} Either revisions were dropped, reordered or rewritten, or the site was restored from an older backup.`;
      log.findings.push({ level: 'failure', kind: 'checkpoint', message });
    } else log.noteRedactionsSince(checkpoint);
    const closed = log.entries
      .slice(0, size)
      .filter((entry) => entry && !('salt' in entry || 'redaction' in entry));
    return { file, origin, size, root, ok: !objection, ...(isExport && { unchecked: closed.length }) };
  });
  return { findings: log.findings, checkpoints };
}
