import { actions } from '../../actions/table.js';
import { digest } from '../../disk/digest.js';
import { sizeOf } from '../../disk/read.js';
import type { Keyring } from '../../keys/keyring.js';
import type { PageName } from '../../protocol/page-name.js';
import { type ReaderSettings, readingUnder } from '../../reader/options.js';
import type { Site } from '../../site/site.js';
import { type Origin, originsAfterRestore, problemOfAction } from './action-rules.js';
import { Authorship } from '../authorship.js';
import { readBlob } from '../blobs.js';
import {
  addedRanges,
  applyHunks,
  areInOrder,
  countFilled,
  type Hunk,
  linesIn,
  type Range,
  withLastLineFeed,
} from '../../text/hunks.js';
import { Coverage } from './coverage.js';
import { OriginalChecker } from './original-checker.js';
import {
  listPages,
  listPagesWithHistory,
  type PageRecord,
  readOriginalLengths,
  readPageRecord,
  noSuchPage,
} from '../page-record.js';
import { storedLines } from '../page-history.js';
import { RebuiltPage } from '../rebuilt-page.js';
import {
  type Attribution,
  chainStart,
  historyFileOf,
  type Place,
  type Revision,
  startsAnew,
} from '../revisions.js';

export interface AuditFinding {
  /** A failure means that the site is not what its signatures say. A note is for a person to judge. */
  level: 'failure' | 'note';
  kind: 'page' | 'history' | 'original' | 'reader' | 'unsigned' | 'revoked' | 'key';
  page?: string;
  revision?: number;
  message: string;
}

export interface AuditReport {
  ok: boolean;
  pages: number;
  revisions: number;
  findings: AuditFinding[];
}

type Found = Pick<AuditFinding, 'level' | 'kind' | 'message'>;

const failure = (kind: Found['kind'], message: string): Found => ({ level: 'failure', kind, message });
const note = (kind: Found['kind'], message: string): Found => ({ level: 'note', kind, message });

const isAt = (place: Place, { page, revision }: Place): boolean =>
  place.page === page && place.revision === revision;

function runsWithText<T extends { start: number; count: number }>(text: Buffer, runs: readonly T[]): T[] {
  const bytes = linesIn(
    text,
    runs.map(({ start, count }) => [start, count]),
  );
  return runs.filter(({ count }, index) => (bytes[index]?.length ?? 0) > count);
}

/** `before` is the page before an edit. Were its hunks wrong, lines that nobody signed would pass for signed ones. */
function isAsRecorded(
  { sha256, lines, changes }: Revision,
  rebuilt: RebuiltPage,
  hunks: readonly Hunk[],
  before?: Buffer,
): boolean {
  if (rebuilt.sha256 !== sha256 || (lines ?? rebuilt.lines) !== rebuilt.lines) return false;
  if (!changes) return true;
  if (!before) return JSON.stringify(changes) === JSON.stringify(hunks);
  const after = withLastLineFeed(rebuilt.text);
  const added = Buffer.concat(linesIn(after, addedRanges(changes)));
  return areInOrder(changes) && applyHunks(before, changes, added).equals(after);
}

class Audit {
  /** The pages from which those checked so far have lines. */
  readonly sources = new Set<PageName>();
  readonly findings: AuditFinding[] = [];
  readonly coverage = new Coverage();
  private readonly originals: OriginalChecker;
  private readonly used = new Set<string>();
  private readonly keyNotes = new Map<string, Found | undefined>();

  constructor(
    private readonly site: Site,
    private readonly keyring: Keyring,
    private readonly users: Map<string, string>,
    private readonly reading: ReaderSettings,
  ) {
    this.originals = new OriginalChecker(site);
  }

  /** What has become of a signer's key since. */
  private async fateOf({ signer, user }: Attribution, keyId: string): Promise<Found | undefined> {
    const key = await this.keyring.correspondent(signer);
    if (!key) return note('key', `The key ${signer} of ${user} is no longer in the keyring.`);
    if (await key.isRevoked(keyId, this.site.now()))
      return note('revoked', `The key ${signer} of ${user} has been revoked since.`);
    return this.users.get(signer) === user
      ? undefined
      : note('key', `The key ${signer} is no longer that of ${user}.`);
  }

  private async checkSigned(
    page: PageName,
    revision: Revision,
    by: Attribution,
    removed: readonly Origin[],
  ): Promise<Found | undefined> {
    const result = await this.originals.check(page, revision, by, this.reading);
    if (typeof result === 'string') return failure('original', result);
    if (result.difference)
      this.findings.push({ ...note('reader', result.difference), page, revision: revision.revision });
    const { undoes, movedTo } = revision;
    const isWithdrawn = (origin: Origin): boolean => {
      const earlier = origin.by();
      return (
        earlier?.user === by.user && (undoes ? isAt(undoes, origin) : earlier.messageId === result.withdraws)
      );
    };
    if (!removed.every(isWithdrawn)) {
      return failure(
        'history',
        'It removes lines that are not from the message which its original withdraws.',
      );
    }
    const use = `${result.keyName ?? by.signer} ${Date.parse(by.signed)} ${result.contentDigest} ${by.part} ${movedTo ? 'left' : ''}`;
    if (this.used.has(use)) return failure('history', 'Another revision rests on the same signed update.');
    this.used.add(use);
    const signer = `${by.signer} ${result.keyId} ${by.user}`;
    const isNew = !this.keyNotes.has(signer);
    if (isNew) this.keyNotes.set(signer, await this.fateOf(by, result.keyId));
    const fate = this.keyNotes.get(signer);
    // Each revision of a revoked key is suspect. That a key has left is said once.
    return isNew || fate?.kind === 'revoked' ? fate : undefined;
  }

  async checkPage({ page, length, text }: PageRecord, onLine: (line: string) => void): Promise<void> {
    const [rebuilt, authorship] = [new RebuiltPage(), new Authorship()];
    const authors = new Map<number, Attribution | undefined>();
    let previous = chainStart(page);
    let recorded = digest('');
    let [inStep, isRestored, isGone] = [true, false, false];
    const originOf = (revision: number): Origin => ({ page, revision, by: () => authors.get(revision) });
    const add = (revision: number, found: Found | undefined): void => {
      if (found) this.findings.push({ ...found, page, revision });
    };
    let count = 0;
    for (const { line, revision } of storedLines(this.site, page, length)) {
      const index = count++;
      onLine(line);
      const expected = previous;
      previous = digest(line);
      if (revision?.previous !== expected || revision.revision !== index + 1) {
        const cause = revision
          ? 'It does not follow the revision before it: one was changed, moved or removed.'
          : 'Its line is damaged.';
        add(index + 1, failure('history', cause));
        inStep = false;
      }
      if (!revision) continue;
      const { by, action, whole } = revision;
      if (whole && (whole.sha256 !== revision.sha256 || !readBlob(this.site, whole)))
        add(index + 1, failure('history', 'Its kept copy of the page is missing or was changed.'));
      this.coverage.add(revision);
      authors.set(revision.revision, by);
      if (revision.restores) this.sources.add(revision.restores.page);
      const { removes } = revision;
      const known =
        inStep && removes && isRestored
          ? originsAfterRestore(this.site, { page, revision: index })
          : { authorship, originOf };
      const removed =
        inStep && removes
          ? runsWithText(rebuilt.text, known.authorship.within(removes)).map((run) =>
              known.originOf(run.revision),
            )
          : [];
      const { undoes } = revision;
      if (inStep && removes && undoes) {
        const own = known.authorship.rangesOf((number) => isAt(undoes, known.originOf(number)));
        const filledIn = (ranges: Range[]): number =>
          linesIn(rebuilt.text, ranges).reduce((sum, part) => sum + countFilled(part), 0);
        if (filledIn(own) !== filledIn(removes))
          add(index + 1, failure('history', 'It undoes only a part of an update.'));
      }
      const { unsigned } = actions[action];
      if (by) add(index + 1, await this.checkSigned(page, revision, by, removed));
      else
        add(index + 1, unsigned ? note('unsigned', unsigned) : failure('history', 'It names no signature.'));
      const problem = await problemOfAction(this.site, page, revision, recorded);
      add(index + 1, problem === undefined ? undefined : failure('history', problem));
      if (startsAnew(revision)) isRestored = revision.restores !== undefined;
      isGone = revision.gone === true;
      const data = readBlob(this.site, revision.text);
      const before = revision.action === 'edit' ? rebuilt.text : undefined;
      const hunks = data ? rebuilt.apply(revision, data)() : [];
      authorship.apply(hunks, revision.revision);
      // After one break, every later revision would differ for the same cause.
      if (!data || (inStep && !isAsRecorded(revision, rebuilt, hunks, before))) {
        add(
          index + 1,
          failure(
            'history',
            data
              ? 'The page that it records is not what its texts give.'
              : 'Its kept text is missing or was changed.',
          ),
        );
        inStep = false;
      }
      recorded = revision.sha256;
    }
    if (digest(text ?? '') === recorded && (text || count === 0 || isGone)) return;
    const how = count === 0 ? 'has no history' : `was ${text ? 'changed' : 'deleted'} after this revision`;
    add(
      count,
      failure(
        'page',
        `The page ${how}, and nobody signed that. The next update records it as an unsigned edit by hand.`,
      ),
    );
  }
}

/** Verifies the kept originals of these pages, or of all, rebuilds each page from them, and compares. */
export async function audit(
  site: Site,
  named: readonly PageName[],
  onProgress?: (done: number, total: number) => void,
): Promise<AuditReport> {
  const { settings, users } = await site.config();
  const checks = new Audit(site, await site.keyring(), users, readingUnder(settings));
  // Measured first: whatever a running scan commits later lies beyond these lengths.
  const lengths = await readOriginalLengths(site);
  const pages = new Set(
    named.length > 0
      ? named
      : [...listPagesWithHistory(site), ...listPages(site, settings.page_extension)].sort(),
  );
  // Progress is in bytes of history, since one page may have most of the revisions.
  const total = onProgress
    ? [...pages].reduce((sum, page) => sum + sizeOf(site.path(historyFileOf(page))), 0)
    : 0;
  let [revisions, done] = [0, 0];
  for (const page of pages) {
    const record = await readPageRecord(site, page, settings.page_extension);
    if (named.includes(page) && record.length === 0 && !record.text) throw noSuchPage(page);
    await checks.checkPage(record, (line) => {
      revisions++;
      done += line.length;
      onProgress?.(Math.min(done, total), total);
    });
    // A renamed page is only as good as its history under the old name.
    for (const source of checks.sources) pages.add(source);
    checks.sources.clear();
  }
  const { findings, coverage } = checks;
  // Nothing tells whose revision was removed, so the audit of one page needs what all others account for.
  for (const page of listPagesWithHistory(site))
    for (const { revision } of pages.has(page) ? [] : storedLines(site, page))
      if (revision) coverage.add(revision);
  for (const message of coverage.gapsIn(lengths)) findings.push(failure('history', message));
  return {
    ok: findings.every(({ level }) => level !== 'failure'),
    pages: pages.size,
    revisions,
    findings,
  };
}
