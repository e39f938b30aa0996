// The patch that takes an earlier one back, wherever its lines have moved since.
import { addedRanges, type Hunk, type Range } from '../../text/hunks.js';
import { linesRemovedBy, type Patch } from '../../text/patch.js';
import { Authorship } from './authorship.js';
import { lineageOf, placeOf, type Step } from './lineage.js';
import type { PageHistory } from '../page-history.js';
import { rebuild } from '../rebuilt-page.js';
import { keyOf, type Place } from '../revisions.js';

/** The steps that may have moved lines since a revision, oldest first. The first is that revision, if it is in the lineage. */
function stepsFrom(history: PageHistory, place: Place): Step[] {
  const steps: Step[] = [];
  for (const step of lineageOf(history, { rewrites: true })) {
    steps.push(step);
    if (keyOf(placeOf(step)) === keyOf(place)) return steps.reverse();
  }
  return [];
}

/** Where lines were only removed, the two beside them show the place. */
const landmarksOf = ([start, count]: Range): Range[] =>
  count > 0 ? [[start, count]] : [start - 1, start].filter((line) => line >= 0).map((line) => [line, 1]);

/**
 * For the page at the end of `history`, after the hunks of an edit by hand. Undefined if someone has changed a line
 * that the patch brought, or both lines beside one that it removed.
 */
export function reversalOf(history: PageHistory, undone: Place, edited: Hunk[] = []): Patch | undefined {
  const [first, ...later] = stepsFrom(history, undone);
  if (!first?.revision.patch) return undefined;
  const { changes = [], revision } = first.revision;
  const brought = addedRanges(changes);
  // Each landmark is its own origin, by its first line.
  const lines = new Authorship<number>();
  for (const [start, count] of brought.flatMap(landmarksOf)) lines.apply([[start, count, count]], start);
  for (const step of later) lines.follow(step.history.page, step.revision, step.revision.changes ?? []);
  lines.apply(edited);
  const now = new Map<number | undefined, Range[]>();
  for (const { origin, start, count } of lines)
    if (!now.get(origin)?.push([start, count])) now.set(origin, [[start, count]]);

  const hunks: Hunk[] = [];
  for (const [index, [start, count]] of brought.entries()) {
    const [[, back], ranges] = [changes[index] as Hunk, now.get(start) ?? []];
    if (count > 0) {
      if (ranges.reduce((sum, [, left]) => sum + left, 0) < count) return undefined;
      for (const range of ranges) hunks.push([...range, range === ranges[0] ? back : 0]);
    } else {
      const above = start === 0 ? -1 : now.get(start - 1)?.[0]?.[0];
      const place = above === undefined ? ranges[0]?.[0] : above + 1;
      if (place === undefined) return undefined;
      hunks.push([place, 0, back]);
    }
  }
  return { hunks, added: Buffer.concat(linesRemovedBy(rebuild(first.history, revision - 1), changes)) };
}
