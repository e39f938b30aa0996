import { actions } from '../../actions/table.js';
import { hasClosingAcl } from '../../config/acl.js';
import { digest } from '../../disk/digest.js';
import { sizeOf } from '../../disk/read.js';
import type { Keyring } from '../../keys/keyring.js';
import type { PageName } from '../../protocol/page-name.js';
import { type ReaderSettings, readingUnder } from '../../reader/options.js';
import { vouching } from '../../protocol/vouching.js';
import { type ClosedPages, lostRuling } from '../../site/closed-pages.js';
import type { Site } from '../../site/site.js';
import { problemOfAction, removalBy } from './action-rules.js';
import { Authorship } from '../lines/authorship.js';
import { readBlob } from '../blobs.js';
import {
  addedRanges,
  applyHunks,
  areInOrder,
  type Hunk,
  linesIn,
  withLastLineFeed,
} from '../../text/hunks.js';
import { Coverage } from './coverage.js';
import { problemsOfExport } from './export-rules.js';
import { keptCheckpointOf } from '../log/saved-checkpoint.js';
import { auditLog, type Evidence, verifyCheckpoints } from './log-rules.js';
import type { AuditFinding, AuditReport } from './report.js';
import { OriginalChecker } from './original-checker.js';
import {
  betweenRedactions,
  listPages,
  listPagesWithHistory,
  noSuchPage,
  type PageRecord,
  readOriginalLengths,
  readPageRecord,
} from '../page-record.js';
import { PageHistory, revisionAt, storedLines } from '../page-history.js';
import { whyNoProof } from '../provenance.js';
import { RebuiltPage } from '../rebuilt-page.js';
import {
  type Attribution,
  chainStart,
  historyFileOf,
  keyOf,
  missingProofOf,
  type Place,
  type Revision,
  startsAnew,
  unlessDamaged,
} from '../revisions.js';
import { followLines } from '../lines/blame.js';
import { applyWithHunks } from '../format-1.js';

type Found = Pick<AuditFinding, 'level' | 'kind' | 'message'>;

/** A revision that lines came with, and who signed it. */
type Source = Place & { earlier?: Attribution };

const failure = (kind: Found['kind'], message: string): Found => ({ level: 'failure', kind, message });
const note = (kind: Found['kind'], message: string): Found => ({ level: 'note', kind, message });

/** One note serves a run of such revisions. Each has its last words for one, and for several. */
const runNotes = {
  proof: ['withheld from this export, in whole or in part, so only the site says what', 'it is', 'they are'],
  unsigned: ['imported, and nobody signed', 'it', 'them'],
} as const;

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
  withheld = 0;
  /** The note on the last run of withheld or imported revisions. */
  private run?: { finding: AuditFinding; last: number };
  private readonly originals: OriginalChecker;
  private readonly used = new Set<string>();
  private readonly keyNotes = new Map<string, Found | undefined>();

  constructor(
    private readonly site: Site,
    private readonly keyring: Keyring,
    private readonly users: Map<string, string>,
    private readonly reading: ReaderSettings,
    private readonly closed: ClosedPages,
  ) {
    this.originals = new OriginalChecker(site);
  }

  /** What has become of a signer's key since. */
  private async fateOf({ signer, user, vouchedBy }: Attribution, keyId: string): Promise<Found | undefined> {
    // An export has no users, and of their keys only those that have been revoked.
    if (this.site.exported && !this.keyring.has(signer)) return undefined;
    if (vouchedBy && this.users.get(signer) !== user)
      return note('key', `The address ${signer}, ${vouching(vouchedBy)}, is no longer that of ${user}.`);
    const key = await this.keyring.correspondent(signer);
    if (!key) return note('key', `The key ${signer} of ${user} is no longer in the keyring.`);
    if (await key.isRevoked(keyId, this.site.now()))
      return note('revoked', `The key ${signer} of ${user} has been revoked since.`);
    return this.site.exported || this.users.get(signer) === user
      ? undefined
      : note('key', `The key ${signer} is no longer that of ${user}.`);
  }

  private async checkSigned(
    page: PageName,
    revision: Revision,
    by: Attribution,
    removed: readonly Source[],
    before: Buffer | undefined,
  ): Promise<Found | undefined> {
    const missing = missingProofOf(revision);
    if (missing)
      return removed.every(({ earlier }) => earlier?.user === by.user)
        ? note('proof', `Proof ${missing}. ${whyNoProof[missing]}`)
        : failure('history', 'It removes lines that are not from its signer.');
    const result = await this.originals.check(page, revision, by, this.reading, before);
    if (typeof result === 'string') return failure('original', result);
    if (result.difference)
      this.findings.push({ ...note('reader', result.difference), page, revision: revision.revision });
    const { undoes, movedTo } = revision;
    const isWithdrawn = ({ earlier, ...source }: Source): boolean => {
      if (earlier?.user !== by.user) return false;
      return undoes ? keyOf(undoes) === keyOf(source) : earlier.messageId === result.withdraws;
    };
    if (!removed.every(isWithdrawn))
      return failure(
        'history',
        'It removes lines that are not from the message which its original withdraws.',
      );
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

  /** Where the lines came from after a revision, if some came by way of a restored one. */
  private restoredAuthorship(place: Place): Authorship<Partial<Place>> {
    const found = unlessDamaged(() =>
      followLines({ history: new PageHistory(this.site, place.page, place) }, undefined, true),
    );
    return found?.authorship ?? new Authorship();
  }

  private noteRun(page: PageName, revision: number, kind: keyof typeof runNotes): void {
    const [{ run }, [how, one, several]] = [this, runNotes[kind]];
    if (run?.finding.page === page && run.finding.kind === kind && run.last === revision - 1) {
      run.last = revision;
      run.finding.message = `It and all up to revision ${revision} were ${how} ${several}.`;
      return;
    }
    this.run = { finding: { ...note(kind, `It was ${how} ${one}.`), page, revision }, last: revision };
    this.findings.push(this.run.finding);
  }

  /** `closing` is the first revision that closed the page. Before format 7, none entered the record. */
  private checkRuling(page: PageName, { revision, imported }: Revision): void {
    this.closed.refresh();
    if (this.site.exported || this.closed.rulingOn(page) !== undefined) return;
    const lost = lostRuling(this.site.root, page);
    if (imported?.closed) this.findings.push({ ...failure('history', lost), page, revision });
    else if (!this.closed.has(page)) {
      const message = `An #acl closed the page, and it is no longer closed. Unless that was before release 0.5.0, ${lost}`;
      this.findings.push({ ...note('history', message), page, revision });
    }
  }

  async checkPage({ page, length, text }: PageRecord, onLine: (line: string) => void): Promise<void> {
    const [rebuilt, authorship] = [new RebuiltPage(), new Authorship<Partial<Place>>()];
    let [count, previous, recorded] = [0, chainStart(page), digest('')];
    let [inStep, isRestored, isGone, isOwn] = [true, false, false, false];
    let closing: Revision | undefined;
    const add = (found: Found | undefined): void => {
      if (found) this.findings.push({ ...found, page, revision: count });
    };
    // A search of this page's file could be led astray by damage further down.
    const signers = new Map<number, Attribution | undefined>();
    const signerOf = (place: Place): Attribution | undefined =>
      place.page === page ? signers.get(place.revision) : revisionAt(this.site, place)?.by;
    const fail = (message: string): void => add(failure('history', message));
    for (const { line, revision } of storedLines(this.site, page, length)) {
      count++;
      onLine(line);
      if (revision?.previous !== previous || revision.revision !== count) {
        const cause = 'It does not follow the revision before it: one was changed, moved or removed.';
        fail(revision ? cause : 'Its line is damaged.');
        inStep = false;
      }
      previous = digest(line);
      if (!revision) continue;
      const { by, action, whole, restores, removes } = revision;
      if (whole && (whole.sha256 !== revision.sha256 || !readBlob(this.site, whole)))
        fail('Its kept copy of the page is missing or was changed.');
      this.coverage.add(revision);
      signers.set(count, by);
      for (const source of [restores, revision.base]) if (source) this.sources.add(source.page);
      let removed: Source[] = [];
      const isWithheld = revision.altered === 'withheld' && this.site.exported !== undefined;
      if (inStep && removes && !isWithheld) {
        const known = isRestored ? this.restoredAuthorship({ page, revision: count - 1 }) : authorship;
        const { sources, isPartial } = removalBy(page, revision, rebuilt.text, known);
        if (isPartial) fail('It undoes only a part of an update.');
        removed = sources.map((source) => ({ ...source, earlier: signerOf(source) }));
      }
      const { unsigned } = actions[action];
      // Nothing backs such a revision, so only its place among the others is checked.
      if (isWithheld) {
        this.withheld++;
        this.noteRun(page, count, 'proof');
      } else if (revision.imported) {
        // Or it could change signed lines, and not show as an edit by hand.
        if (isOwn) fail('It is marked as imported, but follows a revision that was made here.');
        else this.noteRun(page, count, 'unsigned');
      } else if (by)
        add(await this.checkSigned(page, revision, by, removed, inStep ? rebuilt.text : undefined));
      else if (unsigned) add(note('unsigned', unsigned));
      else fail('It names no signature.');
      isOwn ||= !revision.imported && !isWithheld;
      const problem = isWithheld ? undefined : await problemOfAction(this.site, page, revision, recorded);
      if (problem !== undefined) fail(problem);
      if (startsAnew(revision)) isRestored = restores !== undefined;
      isGone = revision.gone === true;
      const data = readBlob(this.site, revision.text);
      const before = action === 'edit' ? rebuilt.text : undefined;
      const hunks = data ? applyWithHunks(rebuilt, revision, data)() : [];
      authorship.follow(page, revision, hunks, { revision: revision.revision });
      // After one break, every later revision would differ for the same cause.
      if (!data || (inStep && !isAsRecorded(revision, rebuilt, hunks, before))) {
        fail(
          data
            ? 'The page that it records is not what its texts give.'
            : 'Its kept text is missing or was changed.',
        );
        inStep = false;
      }
      recorded = revision.sha256;
      // An insert can stand at the top only of a blank page, so few need the whole text.
      const mayClose = !closing && (action !== 'insert' || (data && hasClosingAcl(data)));
      if (mayClose && (revision.imported?.closed ?? hasClosingAcl(rebuilt.text))) closing = revision;
    }
    if (closing) this.checkRuling(page, closing);
    if (digest(text ?? '') === recorded && (text || count === 0 || isGone)) return;
    const how = count === 0 ? 'has no history' : `was ${text ? 'changed' : 'deleted'} after this revision`;
    const message = `The page ${how}, and nobody signed that. The next update records it as an unsigned edit by hand.`;
    add(failure('page', message));
  }
}

async function auditOnce(
  site: Site,
  named: readonly PageName[],
  onProgress?: (done: number, total: number) => void,
  evidence: Evidence = {},
): Promise<AuditReport> {
  const isExport = site.exported !== undefined;
  const against = [...(isExport ? [keptCheckpointOf(site)] : []), ...(evidence.against ?? [])];
  const saved = await verifyCheckpoints(site, { ...evidence, against });
  const problems = isExport ? await problemsOfExport(site, saved[0], evidence.key) : [];
  const { settings, users } = await site.config();
  const closed = site.closedPages(settings.page_extension);
  const checks = new Audit(site, await site.keyring(), users, readingUnder(settings), closed);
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
  const { findings: ofLog, checkpoints } = auditLog(site, saved, isExport);
  // The log has nothing to add about a history that has failed already.
  const failed = new Set(
    findings.flatMap(({ level, kind, page }) => (level === 'failure' && kind !== 'page' ? page : [])),
  );
  for (const found of ofLog)
    if (!found.page || ((pages.has(found.page as PageName) || named.length === 0) && !failed.has(found.page)))
      findings.push(found);
  findings.push(...problems.map((problem) => failure('checkpoint', problem)));
  const ok = findings.every(({ level }) => level !== 'failure');
  return {
    ok,
    pages: pages.size,
    revisions,
    ...(isExport && { withheld: checks.withheld }),
    findings,
    ...(saved.length > 0 && { checkpoints }),
  };
}

/** Verifies the kept originals of these pages, or of all, rebuilds each page from them, and compares. */
export const audit: typeof auditOnce = (site, ...rest) =>
  betweenRedactions(site, () => auditOnce(site, ...rest));
