// Where the lines of an earlier insertion are now. Only what came after it is looked at. The caller holds the lock.
import { Rejection } from '../errors/reasons.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { Authorship } from './authorship.js';
import type { Hunk, Range } from './hunks.js';
import { holdsWholePage, rebuild } from './rebuilt-page.js';
import type { Revision } from './revisions.js';
import { rewrites } from './history-lines.js';
import { readSinceLast, revisionsBackward } from './scan-revisions.js';

/** The insertions and supersedes that bear this Message-ID, oldest first. */
export function revisionsNamed(site: Site, page: PageName, messageId: string): Revision[] {
  const found = [...revisionsBackward(site, page, [`"messageId":${JSON.stringify(messageId)}`])];
  return found.filter(({ action }) => action === 'insert' || action === 'supersede').reverse();
}

/** Comparing for an edit of format 1 takes about the square of its changed lines in steps. This is a few seconds. */
const mostSteps = 25_000_000;

export class Trace {
  private readonly authorship = new Authorship();
  private readonly wanted: Set<number>;
  /** Whether a revision has taken some of its lines away and brought others. */
  wasRewritten = false;

  constructor(targets: readonly Revision[]) {
    this.wanted = new Set(targets.map(({ revision }) => revision));
  }

  get ranges(): Range[] {
    return this.authorship.rangesOf((revision) => revision !== 0);
  }

  /** `hunks` is called only if the revision can matter. */
  follow({ revision, action }: Pick<Revision, 'revision' | 'action'>, hunks: () => Hunk[]): void {
    const isWanted = this.wanted.has(revision);
    if (!isWanted && (action === 'insert' || this.ranges.length === 0)) return;
    const changes = hunks();
    const removed = changes.map(([start, count]): Range => [start, count]);
    // A comparison may not see that the lines which come stand for those which go, so any that come count.
    if (changes.some(([, , added]) => added > 0))
      this.wasRewritten ||= this.authorship.within(removed).some((run) => run.revision !== 0);
    this.authorship.apply(changes, isWanted ? revision : 0);
  }
}

/** `targets` are the revisions of one message, oldest first. */
export function traceLines(site: Site, page: PageName, targets: readonly [Revision, ...Revision[]]): Trace {
  const trace = new Trace(targets);
  const [first] = targets;
  if (first.changes) {
    const later: Revision[] = [...targets];
    for (const revision of revisionsBackward(site, page, rewrites)) {
      if (revision.revision <= first.revision) break;
      if (revision.action === 'replace') return new Trace([]);
      later.push(revision);
    }
    for (const revision of later.sort((a, b) => a.revision - b.revision))
      trace.follow(revision, () => revision.changes ?? []);
    return trace;
  }
  // Format 1 does not say where a revision's lines went, so the text is rebuilt.
  const since = readSinceLast(
    site,
    page,
    (revision) =>
      revision.action === 'replace' || (revision.revision < first.revision && holdsWholePage(revision)),
  );
  let steps = 0;
  rebuild(site, page, since, (revision, hunks) =>
    trace.follow(revision, () => {
      if (revision.action !== 'edit' || revision.changes) return hunks();
      if (steps > mostSteps)
        throw new Rejection(
          'too-large',
          `The page ${page} has been edited by hand too much since to find that text.`,
          'Replace the whole page instead.',
        );
      const found = hunks();
      steps += found.reduce((sum, [, removed, added]) => sum + removed + added, 0) ** 2;
      return found;
    }),
  );
  return trace;
}
