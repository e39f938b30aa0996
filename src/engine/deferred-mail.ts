// What a process remembers, from scan to scan, of the mail that it has deferred. Later scans pass over that mail, and
// keep new mail behind it as one long scan would. It is never taken up in part: all is forgotten, and all is tried again.
import { layout } from '../config/layout.js';
import type { Site } from '../site/site.js';
import { listPending } from '../spool/incoming.js';
import type { Outcome } from '../spool/outcome.js';
import type { Pending } from '../spool/pending.js';
import { markOf } from '../spool/state/mixed-state.js';
import type { ScanFailure } from '../spool/state/scan-failures.js';
import type { Batch, Holdups, Intake } from './intake.js';

/** So often, one message of each cause gets a trial. Where there are more causes, they take turns. */
const trials = { interval: 5000, causes: 10 };

/** Trials can miss a change, so all mail is tried again after so many milliseconds for each message and byte. */
const pause = { message: 200, byte: 0.01 };

/** Without the file's name, temporary names and the error code that ends a sentence, which differ from try to try. */
export function gistOf({ file, detail = '' }: Pick<Outcome, 'file' | 'detail'>): string {
  return detail.replaceAll(`/${file}'`, '').replace(/\.moinspool-[\w-]+| \([^()]*\)(?=\. )/g, '');
}

interface Cause {
  gist: string;
  files: Pending[];
  /** The pages of its mail are not known, so nothing keeps new mail behind it. */
  isPassable: boolean;
}

export class DeferredMail {
  holdups: Holdups = { blocked: new Map() };
  /** The site's mark when the last scan ended. Another process that moves it may have renamed a page that mail waits for. */
  mark?: string;
  /** By their detail. */
  readonly failures = new Map<string, ScanFailure>();
  private readonly files = new Map<string, Pending>();
  /** By their gist, in the order in which their trials are due. */
  private readonly causes = new Map<string, Cause>();
  /** Mail that passed its trial. If it still waits, it does so only together with other mail, and tells nothing. */
  private readonly passed = new Set<string>();
  /** What ended the last scan. */
  private fatal?: string;
  private isFromEarlierScan = false;
  private times = { tried: 0, trial: 0, pause: 0 };

  constructor(private readonly now = () => performance.now()) {}

  get size(): number {
    return this.files.size;
  }

  /** In milliseconds; undefined if no trial is to come. */
  get untilTrial(): number | undefined {
    return this.size > 0 && !this.fatal ? this.times.trial + trials.interval - this.now() : undefined;
  }

  forget(): void {
    for (const known of [this.files, this.causes, this.failures]) known.clear();
    this.holdups = { blocked: new Map() };
    this.fatal = undefined;
    this.isFromEarlierScan = false;
    this.times.pause = 0;
  }

  /** Takes the deferred mail of a batch. */
  add({ files, outcomes, isUntried }: Batch): void {
    for (const [index, outcome] of outcomes.entries()) {
      const [pending, { status, detail = '', file, pages }] = [files[index] as Pending, outcome];
      if (status !== 'deferred') {
        this.passed.delete(pending.file);
        continue;
      }
      this.files.set(pending.file, pending);
      this.times.pause += pause.message + pause.byte * pending.size;
      const earlier = this.failures.get(detail) ?? { detail, count: 0, file };
      this.failures.set(detail, { ...earlier, count: earlier.count + 1 });
      if (isUntried) continue;
      const gist = gistOf(outcome);
      const cause = this.causes.get(gist) ?? { gist, files: [], isPassable: false };
      cause.files.push(pending);
      cause.isPassable ||= !pages;
      this.causes.set(gist, cause);
    }
    if (!this.isFromEarlierScan) this.times.tried = this.times.trial = this.now();
  }

  /** The rest of the spool. */
  othersIn(root: string): Pending[] {
    return listPending(root, layout.incoming, (file) => this.files.has(file));
  }

  /** The same, but it forgets all if some has gone. Only a thorough look finds a file that was replaced. */
  private checkedOthersIn(root: string, isThorough: boolean): Pending[] {
    let found = 0;
    const isKnown = (file: string, identity?: string): boolean => {
      const known = this.files.get(file);
      const isSame = known !== undefined && (identity ?? known.identity) === known.identity;
      if (isSame) found++;
      return isSame;
    };
    const others = isThorough
      ? listPending(root).filter(({ file, identity }) => !isKnown(file, identity))
      : listPending(root, layout.incoming, isKnown);
    if (found === this.size) return others;
    this.forget();
    return listPending(root);
  }

  private async isAnyMended(causes: Iterable<Cause>, trial: Intake['trial']): Promise<boolean> {
    for (const cause of causes) {
      const pending = (cause.files.find(({ file }) => !this.passed.has(file)) ?? cause.files[0]) as Pending;
      const detail = await trial(pending);
      if (detail === '') this.passed.add(pending.file);
      if (!gistOf({ file: pending.name, detail }).includes(cause.gist)) return true;
      this.causes.delete(cause.gist);
      this.causes.set(cause.gist, cause);
    }
    return false;
  }

  /** At the start of a scan. It gives the mail that this has to take. */
  async review(site: Site, trial: Intake['trial']): Promise<Pending[]> {
    const { keyring } = this.holdups;
    if (this.size === 0) this.passed.clear();
    // If the keys are what is broken, the scan ends here, with nothing forgotten.
    else if (this.fatal) await site.keyring();
    const isOutdated = this.size === 0 || this.fatal !== undefined || this.mark !== markOf(site);
    if (isOutdated || !keyring || (await site.hasChangedSince(keyring))) this.forget();
    const [{ times }, now] = [this, this.now()];
    const isDue = now >= times.trial + trials.interval;
    if (isDue && now >= times.tried + times.pause) this.forget();
    const others = this.checkedOthersIn(site.root, isDue);
    const causes = [...this.causes.values()].filter(
      ({ isPassable }, index) => (isDue && index < trials.causes) || (isPassable && others.length > 0),
    );
    if (await this.isAnyMended(causes, trial)) {
      this.forget();
      return listPending(site.root);
    }
    if (isDue) times.trial = this.now();
    this.isFromEarlierScan = this.size > 0;
    // Mail may have come during the trials.
    return causes.length > 0 ? this.othersIn(site.root) : others;
  }

  /** Tells whether mail of this batch was deferred for a cause that is over. */
  async forgetIfMended({ outcomes, isUntried }: Batch, trial: Intake['trial']): Promise<boolean> {
    if (!this.isFromEarlierScan || isUntried) return false;
    const gists = new Set(outcomes.filter(({ status }) => status === 'deferred').map(gistOf));
    const causes = [...gists].flatMap((gist) => this.causes.get(gist) ?? []);
    if (!(await this.isAnyMended(causes, trial))) return false;
    this.forget();
    return true;
  }

  /** For a scan that this fault ends. It gives the mail that has yet to be deferred. */
  stopAt(root: string, fatal: string, wasReviewed: boolean): Pending[] {
    if (!wasReviewed && fatal !== this.fatal) this.forget();
    const others = wasReviewed ? this.othersIn(root) : this.checkedOthersIn(root, false);
    this.fatal = fatal;
    return others;
  }
}
