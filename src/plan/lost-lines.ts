// Whose lines a replace or a change takes off a page.
import { Authorship } from '../history/lines/authorship.js';
import { linesIn } from '../text/hunks.js';
import { type Patch, removedRanges } from '../text/patch.js';
import type { PageDraft } from './page-draft.js';
import type { Origin } from '../history/lines/markdown-mail.js';
import { followLines } from '../history/lines/blame.js';
import { rewordedLines } from '../history/lines/line-ends.js';
import { startsAnew, unlessDamaged } from '../history/revisions.js';

const wordsOf = (lines?: Buffer): string[] => lines?.toString().match(/\S(?:.*\S)?/g) ?? [];

/** A batch may hold many changes of one page. `done` counts those that have been followed. */
const known = new WeakMap<PageDraft, { authorship: Authorship<Origin>; done: number }>();

/** For the page as it is. */
export function authorshipOf(draft: PageDraft): Authorship<Origin> {
  const { history, uncommitted, isEdited } = draft;
  const anew = uncommitted.findLastIndex(startsAnew);
  const held = known.get(draft);
  const { authorship, done } =
    held && held.done > anew
      ? held
      : {
          authorship: anew < 0 ? followLines({ history }).authorship : new Authorship<Origin>(),
          done: Math.max(0, anew),
        };
  for (const { changes, lines = 0, by, action } of uncommitted.slice(done))
    authorship.apply(changes ?? [[0, 0, lines]], { user: by?.user, action });
  if (isEdited) authorship.apply(rewordedLines(draft.textAt(draft.lastRevision), draft.readText()));
  else known.set(draft, { authorship, done: uncommitted.length });
  return authorship;
}

/** Without `user`, who changes it. Undefined stands for lines that nobody signed. A line that only moves is not lost. */
export function authorsOfLostLines(
  draft: PageDraft,
  patch: () => Patch,
  user: string,
): (string | undefined)[] {
  const [before, authorship] = [draft.readText(), unlessDamaged(() => authorshipOf(draft))];
  if (!authorship?.rangesOf((origin) => origin?.user !== user).length) return [];
  const { hunks, added } = patch();
  const runs = authorship.within(removedRanges(hunks));
  const texts = linesIn(
    before,
    runs.map(({ range }) => range),
  );
  const moved = new Set(wordsOf(added));
  const lost = runs.filter((_, index) => wordsOf(texts[index]).some((line) => !moved.has(line)));
  return [...new Set(lost.map(({ origin }) => origin?.user))].filter((name) => name !== user);
}
