// Whose lines a replace takes off a page.
import { Failure } from '../errors/failures.js';
import { Authorship } from '../history/authorship.js';
import { runsOf } from '../history/blame.js';
import { compare } from '../text/compare.js';
import { linesIn } from '../text/hunks.js';
import type { PageDraft } from './page-draft.js';

const wordsOf = (lines?: Buffer): string[] => lines?.toString().match(/\S(?:.*\S)?/g) ?? [];

/** The runs of the page as it is, each numbered by its place in `users`. */
function authorshipOf(draft: PageDraft): { authorship: Authorship; users: (string | undefined)[] } {
  const [authorship, users] = [new Authorship(), [undefined] as (string | undefined)[]];
  const anew = draft.uncommitted.findLastIndex(({ action }) => action === 'replace');
  for (const { start, count, entry } of anew < 0 ? runsOf(draft.history) : [])
    authorship.apply([[start, 0, count]], users.push(entry.user) - 1);
  for (const { changes, lines = 0, by } of draft.uncommitted.slice(Math.max(0, anew)))
    authorship.apply(changes ?? [[0, 0, lines]], users.push(by?.user) - 1);
  authorship.apply(draft.editedLines, 0);
  return { authorship, users };
}

/** Without `user`, who replaces it. Undefined stands for lines that nobody signed. A line that only moves is not lost. */
export function authorsOfLostLines(draft: PageDraft, text: string, user: string): (string | undefined)[] {
  const before = draft.readText();
  try {
    const { authorship, users } = authorshipOf(draft);
    if (authorship.rangesOf((number) => users[number] !== user).length === 0) return [];
    const { hunks, added } = compare(before, Buffer.from(text));
    const runs = authorship.within(hunks.map(([start, removed]) => [start, removed]));
    const texts = linesIn(
      before,
      runs.map(({ start, count }) => [start, count]),
    );
    const moved = new Set(wordsOf(added));
    const lost = runs.filter((_, index) => wordsOf(texts[index]).some((line) => !moved.has(line)));
    return [...new Set(lost.map(({ revision }) => users[revision]))].filter((name) => name !== user);
  } catch (error) {
    // Damage in the past is for the audit to tell, and must not hold up mail.
    if (error instanceof Failure) return [];
    throw error;
  }
}
