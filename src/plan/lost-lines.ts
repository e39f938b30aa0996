// Whose lines a replace takes off a page.
import { Authorship } from '../history/authorship.js';
import { compare } from '../text/compare.js';
import { linesIn } from '../text/hunks.js';
import type { PageDraft } from './page-draft.js';
import type { LogEntry } from '../history/provenance.js';
import { followLines } from '../history/blame.js';
import { unlessDamaged } from '../history/revisions.js';

const wordsOf = (lines?: Buffer): string[] => lines?.toString().match(/\S(?:.*\S)?/g) ?? [];

type Signer = Pick<LogEntry, 'user'>;

/** For the page as it is. */
function authorshipOf({ history, uncommitted, editedLines }: PageDraft): Authorship<Signer> {
  const anew = uncommitted.findLastIndex(({ action }) => action === 'replace');
  const authorship: Authorship<Signer> = anew < 0 ? followLines({ history }).authorship : new Authorship();
  for (const { changes, lines = 0, by } of uncommitted.slice(Math.max(0, anew)))
    authorship.apply(changes ?? [[0, 0, lines]], by);
  authorship.apply(editedLines);
  return authorship;
}

/** Without `user`, who replaces it. Undefined stands for lines that nobody signed. A line that only moves is not lost. */
export function authorsOfLostLines(draft: PageDraft, text: string, user: string): (string | undefined)[] {
  const [before, authorship] = [draft.readText(), unlessDamaged(() => authorshipOf(draft))];
  if (!authorship?.rangesOf((origin) => origin?.user !== user).length) return [];
  const { hunks, added } = compare(before, Buffer.from(text));
  const runs = authorship.within(hunks.map(([start, removed]) => [start, removed]));
  const texts = linesIn(
    before,
    runs.map(({ range }) => range),
  );
  const moved = new Set(wordsOf(added));
  const lost = runs.filter((_, index) => wordsOf(texts[index]).some((line) => !moved.has(line)));
  return [...new Set(lost.map(({ origin }) => origin?.user))].filter((name) => name !== user);
}
