// The text that an Update-Base stands for.
import { baseOfText, hashStartOf, isTextBase } from '../history/base.js';
import { lineageOf } from '../history/lines/lineage.js';
import { spansOf } from '../history/renames.js';
import { type Place, unlessDamaged } from '../history/revisions.js';
import type { PageDraft } from './page-draft.js';

export interface BaseText {
  text: Buffer;
  /** The revision that has it. The empty page needs none. */
  place?: Place;
  /** The revisions that have the same number under the page's earlier names. */
  former?: BaseText[];
}

function search(draft: PageDraft, base: number): BaseText | undefined {
  const { page, history: own } = draft;
  const at = (revision: number, history = own): BaseText => ({
    text: draft.textAt(revision, history),
    place: { page: history.page, revision },
  });
  if (base === 0 || base === baseOfText()) return { text: Buffer.alloc(0) };
  if (!isTextBase(base)) {
    if (base > draft.lastRevision) return undefined;
    const spans = [...spansOf(own)].filter(
      ({ history, first }) => history.page !== page && first <= base && base <= history.count,
    );
    return { ...at(base), former: spans.map(({ history }) => at(base, history)) };
  }
  // The change itself records the edit by hand, as the next revision.
  if (draft.isEdited && base === draft.base)
    return { text: draft.readText(), place: { page, revision: draft.lastRevision + 1 } };
  const recent = draft.uncommitted.find(({ sha256 }) => baseOfText(sha256) === base);
  if (recent) return at(recent.revision);
  const steps = lineageOf(
    own,
    { sha256: hashStartOf(base) },
    ({ action, gone }) => action === 'rename' && !gone,
  );
  for (const { history, revision } of steps)
    if (baseOfText(revision.sha256) === base) return at(revision.revision, history);
  return undefined;
}

/** The changes in a backlog mostly share a few bases. */
const known = new WeakMap<PageDraft, Map<number, BaseText>>();

/** Undefined if the history does not have it, also under the page's earlier names. */
export function textOfBase(draft: PageDraft, base: number): BaseText | undefined {
  const held = known.get(draft) ?? new Map<number, BaseText>();
  const found = held.get(base) ?? unlessDamaged(() => search(draft, base));
  // Only the last few, so that they take little memory.
  if (held.size >= 4) held.clear();
  if (found) known.set(draft, held.set(base, found));
  return found;
}
