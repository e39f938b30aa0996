// A page under its earlier names. Each name has a history of its own, and a rename leads from one to the next.
import type { PageName } from '../protocol/page-name.js';
import type { PageHistory } from './page-history.js';
import { damagedHistory, type Imported, keyOf, type Revision } from './revisions.js';

/** The revisions of one name from `first` to the end of `history`. */
export interface Span {
  history: PageHistory;
  first: number;
}

export const lengthOf = ({ history, first }: Span): number => history.count - first + 1;

/** The rename by which the last page left this name. A page that was made there since, and undone, does not count. */
export function departureFrom(history: PageHistory): Revision | undefined {
  let { last } = history;
  while (last?.gone && last.restores && last.restores.revision < last.revision)
    last = history.at(last.restores.revision);
  return last?.movedTo ? last : undefined;
}

/** The rename that brought the page to this name, or else what ended the page before it. */
function beginningOf(history: PageHistory): Revision | undefined {
  let below = Infinity;
  for (const revision of history.backward({ startsAnew: true })) {
    const { gone, action, undoes } = revision;
    if (revision.revision >= below) continue;
    if (gone ?? action === 'rename') return revision;
    if (undoes?.page === history.page && history.at(undoes.revision).gone) below = undoes.revision;
  }
  return undefined;
}

/** Newest first: the revisions of one page under each of its names, without those of other pages that had them. */
export function* spansOf(start: PageHistory): Generator<Span> {
  const seen = new Set<string>();
  for (let history = start; ;) {
    const { revision = 0, gone, restores } = beginningOf(history) ?? {};
    const source = gone ? undefined : restores;
    yield { history, first: source ? revision : revision + 1 };
    if (!source) return;
    if (seen.size === seen.add(keyOf(source)).size) throw damagedHistory(history.page, revision);
    history = history.upTo(source);
  }
}

/** Newest first. Another page may have one of them by now. */
export function formerNamesOf(history: PageHistory): PageName[] {
  const names = new Set(Array.from(spansOf(history), (span) => span.history.page));
  return [...names].filter((name) => name !== history.page);
}

/** How the page came in, under this name or an earlier one; undefined if it was not imported. An import makes a page's first revision. */
export function importOf(start: PageHistory): Imported | undefined {
  const seen = new Set<PageName>();
  for (let history = start; history.count > 0 && seen.size < seen.add(history.page).size;) {
    const { imported, restores } = history.at(1);
    if (!restores) return imported;
    history = history.upTo(restores);
  }
  return undefined;
}

/** Newest first: every revision of this name, and before each rename to it, what that page had under other names. */
export function wholeHistory(own: PageHistory): Span[] {
  const spans: Span[] = [];
  let rest = own;
  for (const { revision, restores } of own.backward({ action: 'rename' })) {
    if (!restores) continue;
    spans.push({ history: rest, first: revision });
    rest = own.upTo({ page: own.page, revision: revision - 1 });
    for (const span of spansOf(own.upTo(restores))) {
      if (span.history.page !== own.page) spans.push(span);
      else {
        // The page has been here before. The rename that took it away is among this name's own revisions.
        const away = spans.at(-1);
        if (away) away.first++;
        break;
      }
    }
  }
  return [...spans, { history: rest, first: 1 }].filter((span) => lengthOf(span) > 0);
}

/** Oldest first: the revisions that are `from` up to `to` places from the newest. */
export function* revisionsIn(
  spans: readonly Span[],
  from: number,
  to: number,
): Generator<[PageName, Revision]> {
  let newer = spans.reduce((sum, span) => sum + lengthOf(span), 0);
  for (const span of spans.toReversed()) {
    const { history, first } = span;
    const { page, count } = history;
    newer -= lengthOf(span);
    const [oldest, newest] = [Math.max(first, count - (to - newer) + 1), count - Math.max(0, from - newer)];
    for (const revision of history.forward(oldest, newest)) yield [page, revision];
  }
}
