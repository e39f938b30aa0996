import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { touchCache } from '../disk/cache-file.js';
import { tryLock, withLock } from '../disk/lock.js';
import { isRoot } from '../disk/owner.js';
import { hasEntries, sizeOf } from '../disk/read.js';
import { asLocalFault, Failure, isSystemError } from '../errors/failures.js';
import { formatVersion, requireSite } from '../site/format.js';
import type { Site } from '../site/site.js';
import { postAnswers } from '../spool/state/awaited-outcomes.js';
import { markOf, mixedStateOf, moveMark } from '../spool/state/mixed-state.js';
import type { Outcome } from '../spool/outcome.js';
import type { Pending } from '../spool/pending.js';
import { diskUseOf, isPruningDue, prune } from '../spool/retention.js';
import { recordScanFailures } from '../spool/state/scan-failures.js';
import { DeferredMail } from './deferred-mail.js';
import type { Batch, Intake } from './intake.js';

export interface ScanOptions {
  /** Gets each batch once it is on disk. */
  onOutcomes?: (outcomes: readonly Outcome[]) => void;
  onProgress?: (done: number, total: number) => void;
  /** Gets what the administrator should know, though no mail waits for it. */
  onNotice?: (message: string) => void;
  /** Is told when notices to subscribers are in the outbox. */
  onQueued?: () => void;
  /** Ends the scan after the batch in hand. */
  signal?: AbortSignal;
}

export interface ScanResult {
  /** Another process has the lock, and is doing the work. */
  busy: boolean;
  deferred: number;
  /** What went wrong apart from single messages. */
  faults: Failure[];
}

function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (isSystemError(error)) return asLocalFault(error);
  throw error;
}

/** Notices are made when no mail is left, so that a backlog gives few of them. A scan that goes on makes them this often. */
const noticeInterval = 5 * 60_000;

const keyOf = ({ file, identity }: Pending): string => `${identity} ${file}`;

class Scan {
  readonly result: ScanResult = { busy: false, deferred: 0, faults: [] };
  private readonly seen = new Set<string>();
  private done = 0;
  private hasReviewed = false;
  private readonly began = Date.now();
  private intake?: Intake;
  private lastNotice?: string;
  private noticesMade: number;

  constructor(
    private readonly site: Site,
    private readonly options: ScanOptions,
    private readonly deferred = new DeferredMail(),
  ) {
    this.noticesMade = site.now();
  }

  private report(outcomes: readonly Outcome[], fault?: Failure, isFatal?: true): void {
    const deferred = outcomes.filter(({ status }) => status === 'deferred');
    if (deferred.length < outcomes.length) moveMark(this.site);
    if (fault) this.result.faults.push(fault);
    // Before anyone hears the outcomes, and asks for the site's health.
    if (fault ?? deferred.length > 0) this.recordScanFailures(isFatal && fault);
    postAnswers(this.site, outcomes);
    if (outcomes.length > 0) this.options.onOutcomes?.(outcomes);
  }

  recordScanFailures(fatal?: Failure): void {
    const failures = new Map(this.deferred.failures);
    for (const fault of this.result.faults) {
      const known = failures.get(fault.message) ?? { detail: fault.message, count: 0 };
      failures.set(fault.message, fault === fatal ? { ...known, isFatal: true } : known);
    }
    recordScanFailures(this.site, [...failures.values()]);
  }

  /** After a scan by root of another user's site. */
  async handOver(): Promise<void> {
    try {
      const user = this.site.user();
      if (user.uid !== 0) await (await import('../site/hand-over.js')).handOver(this.site, user, this.began);
    } catch (error) {
      this.options.onNotice?.(
        `Files of root's may be left in the site, and "moinspool check" names them: ${asFailure(error).message}`,
      );
    }
  }

  private unseen(listed = this.deferred.othersIn(this.site.root)): Pending[] {
    return listed.filter(
      (pending) => !this.seen.has(keyOf(pending)) && !this.intake?.unfinished.has(pending.file),
    );
  }

  private hasJournal(): boolean {
    return [layout.pendingJournal, layout.committedJournal].some((file) =>
      fs.existsSync(this.site.path(file)),
    );
  }

  /** Under the lock, so that the command sees no half-published batch. */
  async announceChanges(): Promise<void> {
    if (!fs.existsSync(this.site.path(layout.changed))) return;
    const { on_change: command } = (await this.site.config()).settings;
    const notice = command && (await (await import('./on-change.js')).runOnChange(this.site, command));
    if (notice && notice !== this.lastNotice) this.options.onNotice?.((this.lastNotice = notice));
  }

  /** Before anything is planned. */
  async upgrade(): Promise<void> {
    if (requireSite(this.site.root) < formatVersion)
      await (await import('../admin/begin-log.js')).beginLog(this.site);
  }

  /** Loaded late, since most runs under cron find nothing to open. */
  private async loadIntake(): Promise<Intake> {
    if (!this.intake) await this.upgrade();
    return (this.intake ??= new (await import('./intake.js')).Intake(this.site));
  }

  /** Tells whether any were due. */
  private async queueNotices(): Promise<boolean> {
    const { site, options } = this;
    const isDue = sizeOf(site.path(layout.noticesDue)) > 0;
    if (isDue && (await (await this.loadIntake()).queueNotices((message) => options.onNotice?.(message)))) {
      moveMark(site);
      options.onQueued?.();
    }
    this.noticesMade = site.now();
    return isDue;
  }

  /** A failure here must not stop the mail. */
  private async prune(batch?: Batch): Promise<void> {
    const refused = new Set(
      batch?.outcomes.filter(({ status }) => status === 'rejected').map(({ file }) => file),
    );
    const bytes =
      batch?.files.reduce((sum, { name, size }) => sum + (refused.has(name) ? diskUseOf(size) : 0), 0) ?? 0;
    if (batch && bytes === 0) return;
    const { retention } = (await this.site.config()).settings;
    try {
      const notice = prune(this.site, retention, bytes);
      if (notice) this.options.onNotice?.(notice);
    } catch (error) {
      this.options.onNotice?.(`Nothing could be pruned: ${asFailure(error).message}`);
    }
  }

  /** Asked before the lock is taken, since loading the lock's native code is a fifth of a run that finds nothing. */
  async hasWork(): Promise<boolean> {
    const { site } = this;
    return (
      mixedStateOf(site) !== undefined ||
      this.hasJournal() ||
      fs.existsSync(site.path(layout.changed)) ||
      sizeOf(site.path(layout.noticesDue)) > 0 ||
      ['new', 'cur'].some((folder) => hasEntries(site.path(layout.incoming, folder))) ||
      isPruningDue(site, (await site.config()).settings.retention)
    );
  }

  /** Finishes whatever an earlier process left undone. */
  async settle(): Promise<void> {
    // Before the recovery, since a journal from another state would undo the wrong batch.
    const mixed = mixedStateOf(this.site);
    if (mixed) throw mixed;
    if (this.hasJournal()) {
      const { outcomes, fault } = await (await import('./commit/transaction.js')).recover(this.site);
      this.report(outcomes, fault);
    }
    await this.site.config();
    await this.announceChanges();
  }

  /** Lists again until nothing is new: a `run` that found the lock taken relies on us for its mail. */
  async drain(): Promise<void> {
    await this.settle();
    await this.prune();
    let files = await this.review();
    do await this.takeMail(files);
    while (
      !this.options.signal?.aborted &&
      (await this.queueNotices()) &&
      (files = this.unseen()).length > 0
    );
    this.deferred.mark = markOf(this.site);
  }

  private readonly trial = async (pending: Pending): Promise<string> =>
    (await this.loadIntake()).trial(pending);

  /** Gives the mail to take, which includes what earlier scans deferred if that is worth another try. */
  private async review(): Promise<Pending[]> {
    const files = await this.deferred.review(this.site, this.trial);
    this.hasReviewed = true;
    return files;
  }

  private async takeMail(first: Pending[]): Promise<void> {
    const [{ site, deferred }, { signal, onProgress }] = [this, this.options];
    for (let files = first; files.length > 0 && !signal?.aborted; files = this.unseen()) {
      const total = this.done + files.length;
      onProgress?.(this.done, total);
      for await (const batch of (await this.loadIntake()).take(files, deferred.holdups)) {
        deferred.add(batch);
        const isDone = (_: unknown, index: number): boolean => batch.outcomes[index]?.status !== 'deferred';
        for (const pending of batch.files.filter(isDone)) this.seen.add(keyOf(pending));
        let isMended = false;
        try {
          isMended = await deferred.forgetIfMended(batch, this.trial);
        } finally {
          // Nobody is told that their mail waits for a cause that has been mended since.
          this.report(isMended ? batch.outcomes.filter(isDone) : batch.outcomes, batch.fault);
        }
        onProgress?.((this.done += batch.files.length), total);
        await this.announceChanges();
        await this.prune(batch);
        if (signal?.aborted) return;
        if (site.now() - this.noticesMade > noticeInterval) await this.queueNotices();
        if (isMended) break;
      }
    }
  }

  /** Reports all mail that was not reached as deferred for this cause. */
  giveUp(failure: Failure): void {
    const [{ deferred }, { message: detail }] = [this, failure];
    let files: Pending[] = [];
    try {
      files = this.unseen(deferred.stopAt(this.site.root, detail, this.hasReviewed));
    } catch {
      // The spool itself cannot be listed.
    }
    const outcomes = files.map(({ name }): Outcome => ({ file: name, status: 'deferred', detail }));
    deferred.add({ files, outcomes, isUntried: true });
    this.report(outcomes, failure, true);
  }
}

/** Drains the spool once. `run`, `watch` and `serve` are all this. `deferred` is handed on from scan to scan. */
export async function scan(
  site: Site,
  options: ScanOptions = {},
  deferred = new DeferredMail(),
): Promise<ScanResult> {
  const pass = new Scan(site, options, deferred);
  let release: (() => void) | undefined;
  try {
    if (await pass.hasWork()) {
      release = tryLock(site.path(layout.lock));
      if (!release) return { ...pass.result, busy: true };
      await pass.drain();
    } else deferred.forget();
    pass.recordScanFailures();
    touchCache(site.path(layout.lastRun), site.now());
  } catch (error) {
    pass.giveUp(asFailure(error));
  } finally {
    if (release) await (isRoot() ? pass.handOver() : Promise.resolve()).finally(release);
  }
  return { ...pass.result, deferred: deferred.size };
}

/** Runs a change that is not mail, under the lock, with all that a scan does before and after a batch. */
export async function withSettledSite<T>(
  site: Site,
  options: ScanOptions,
  change: () => T | Promise<T>,
): Promise<T> {
  const pass = new Scan(site, options);
  return withLock(site.path(layout.lock), async () => {
    try {
      await pass.settle();
      await pass.upgrade();
      const result = await change();
      await pass.announceChanges();
      return result;
    } finally {
      if (isRoot()) await pass.handOver();
    }
  });
}
