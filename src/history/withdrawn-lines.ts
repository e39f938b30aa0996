// Where the lines of an earlier insertion are now. Only what came after it is looked at. The caller holds the lock.
import { Authorship } from './authorship.js';
import type { Hunk, Range } from '../text/hunks.js';
import { lineageOf, type Step } from './lineage.js';
import type { PageHistory } from './page-history.js';
import type { Revision } from './revisions.js';
import { stepsWithHunks } from './format-1.js';

export class Trace {
  /** True for the lines of the insertion. */
  private readonly authorship = new Authorship<boolean>();
  /** Whether a revision has taken some of its lines away and brought others. */
  wasRewritten = false;
  /** Whether its author has taken its lines away, as only they can by mail. */
  wasWithdrawn = false;

  get ranges(): Range[] {
    return this.authorship.rangesOf(Boolean);
  }

  /** `hunks` is called only if the revision can matter. */
  follow(action: Revision['action'], hunks: () => Hunk[], isWanted = false): void {
    if (!isWanted && (action === 'insert' || this.ranges.length === 0)) return;
    const changes = hunks();
    const removed = changes.map(([start, count]): Range => [start, count]);
    // A comparison may not see that the lines which come stand for those which go, so any that come count.
    const isHit = this.authorship.within(removed).some(({ origin }) => origin);
    this.wasRewritten ||= isHit && changes.some(([, , added]) => added > 0);
    this.authorship.apply(changes, isWanted);
    this.wasWithdrawn ||= isHit && action !== 'edit' && this.ranges.length === 0;
  }
}

/** `steps` are the lineage from the first of `targets` on, oldest first. They need not hold other inserts. */
export function traceLines(steps: readonly Step[], targets: readonly Revision[]): Trace {
  const [trace, wanted, [first]] = [new Trace(), new Set(targets.map(({ revision }) => revision)), steps];
  for (const [{ history, revision }, hunks] of stepsWithHunks(steps))
    trace.follow(revision.action, hunks, history === first?.history && wanted.has(revision.revision));
  return trace;
}

/** The steps that `traceLines` needs for the revisions of one message; none if the page has been replaced since. */
export function stepsSince(history: PageHistory, targets: readonly [Revision, ...Revision[]]): Step[] {
  const [{ revision: first, by }] = targets;
  const steps: Step[] = [];
  for (const step of lineageOf(history, { rewrites: true, messageId: by?.messageId })) {
    steps.push(step);
    if (step.history.page === history.page && step.revision.revision <= first)
      return step.revision.revision === first ? steps.reverse() : [];
  }
  return [];
}
