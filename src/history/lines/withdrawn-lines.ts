// Where the lines of an earlier insertion are now. Only what came after it is looked at. The caller holds the lock.
import { Authorship } from './authorship.js';
import type { Hunk, Range } from '../../text/hunks.js';
import { removedRanges } from '../../text/patch.js';
import { lineageOf, placeOf, type Step } from './lineage.js';
import type { PageHistory } from '../page-history.js';
import { isAppend, keyOf, type Revision } from '../revisions.js';
import { stepsWithHunks } from '../format-1.js';

export class Trace {
  /** True for the lines of the insertion. */
  private readonly authorship = new Authorship<boolean>();
  /** The revisions that have taken some of its lines away and brought others, less those that were undone. */
  private readonly rewrittenBy = new Set<string | undefined>();
  /** Whether its author has taken its lines back. */
  wasWithdrawn = false;
  /** Whether a patch has taken some away, whose undo would bring them back. */
  private mayComeBack = false;

  get wasRewritten(): boolean {
    return this.rewrittenBy.size > 0;
  }

  get ranges(): Range[] {
    return this.authorship.rangesOf(Boolean);
  }

  /** `hunks` is called only if the revision can matter. Without a step, they are those of an edit by hand. */
  follow(hunks: () => Hunk[], step?: Step, isWanted = false): void {
    const { revision } = step ?? {};
    const isGone = (): boolean => !this.mayComeBack && this.ranges.length === 0;
    if (!isWanted && ((revision && isAppend(revision)) || isGone())) return;
    const changes = hunks();
    // A comparison may not see that the lines which come stand for those which go, so any that come count.
    const isHit = this.authorship.within(removedRanges(changes)).some(({ origin }) => origin);
    if (isHit && changes.some(([, , added]) => added > 0)) this.rewrittenBy.add(step && keyOf(placeOf(step)));
    if (revision?.undoes) this.rewrittenBy.delete(keyOf(revision.undoes));
    if (step) this.authorship.follow(step.history.page, step.revision, changes, isWanted);
    else this.authorship.apply(changes, false);
    this.wasWithdrawn ||= isHit && revision?.removes !== undefined && this.ranges.length === 0;
    this.mayComeBack ||= isHit && revision?.patch === true;
  }
}

/** `steps` are the lineage from the first of `targets` on, oldest first. They need not hold other inserts at the end. */
export function traceLines(steps: readonly Step[], targets: readonly Revision[]): Trace {
  const [trace, wanted, [first]] = [new Trace(), new Set(targets.map(({ revision }) => revision)), steps];
  for (const [step, hunks] of stepsWithHunks(steps))
    trace.follow(hunks, step, step.history === first?.history && wanted.has(step.revision.revision));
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
