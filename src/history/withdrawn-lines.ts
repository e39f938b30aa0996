// Where the lines of an earlier insertion are now. Only what came after it is looked at. The caller holds the lock.
import { Rejection } from '../errors/reasons.js';
import { Authorship } from './authorship.js';
import type { Hunk, Range } from '../text/hunks.js';
import { lineageOf, type Step } from './lineage.js';
import type { PageHistory } from './page-history.js';
import { revisionsWithHunks } from './rebuilt-page.js';
import { isFormat1, type Revision } from './revisions.js';

/** Comparing for an edit of format 1 takes about the square of its changed lines in steps. This is a few seconds. */
const mostSteps = 25_000_000;

export class Trace {
  private readonly authorship = new Authorship();
  /** Whether a revision has taken some of its lines away and brought others. */
  wasRewritten = false;
  /** Whether its author has taken its lines away, as only they can by mail. */
  wasWithdrawn = false;

  get ranges(): Range[] {
    return this.authorship.rangesOf((revision) => revision !== 0);
  }

  /** `hunks` is called only if the revision can matter. */
  follow(action: Revision['action'], hunks: () => Hunk[], isWanted = false): void {
    if (!isWanted && (action === 'insert' || this.ranges.length === 0)) return;
    const changes = hunks();
    const removed = changes.map(([start, count]): Range => [start, count]);
    // A comparison may not see that the lines which come stand for those which go, so any that come count.
    const isHit = this.authorship.within(removed).some((run) => run.revision !== 0);
    this.wasRewritten ||= isHit && changes.some(([, , added]) => added > 0);
    this.authorship.apply(changes, Number(isWanted));
    this.wasWithdrawn ||= isHit && action !== 'edit' && this.ranges.length === 0;
  }
}

function followFormat1(trace: Trace, { history, revision: first }: Step, wanted: ReadonlySet<number>): void {
  let steps = 0;
  for (const [revision, hunks] of revisionsWithHunks(history, first.revision)) {
    if (!isFormat1(revision)) return;
    const bounded = (): Hunk[] => {
      if (revision.action !== 'edit') return hunks();
      if (steps > mostSteps)
        throw new Rejection(
          'too-large',
          `The page ${history.page} has been edited by hand too much since to find that text.`,
          'Replace the whole page instead.',
        );
      const found = hunks();
      steps += found.reduce((sum, [, removed, added]) => sum + removed + added, 0) ** 2;
      return found;
    };
    trace.follow(revision.action, bounded, wanted.has(revision.revision));
  }
}

/** `steps` are the lineage from the first of `targets` on, oldest first. They need not hold other inserts. */
export function traceLines(steps: readonly Step[], targets: readonly Revision[]): Trace {
  const [trace, wanted, [first]] = [new Trace(), new Set(targets.map(({ revision }) => revision)), steps];
  if (first && isFormat1(first.revision)) followFormat1(trace, first, wanted);
  for (const { history, revision } of steps) {
    const { action, changes } = revision;
    if (changes)
      trace.follow(action, () => changes, history === first?.history && wanted.has(revision.revision));
  }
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
