// Makes a page a copy of one of its revisions. The lines keep their signers.
import { Rejection } from '../errors/reasons.js';
import { departureFrom } from '../history/renames.js';
import { Viewer } from '../history/viewer.js';
import type { PageAction } from '../protocol/request.js';
import { type Acting, type Action, type Changing, type Deed, type Recorded, wrongForm } from './action.js';
import { changed } from './shared/deeds.js';
import { missingPage, requireCurrent } from './shared/refusals.js';

/** For advice. */
export const linesToRevert = (revision: number, base: number): string =>
  `"Update-Action: revert ${revision}" and "Update-Base: ${base}"`;

export function revertPage(changing: Changing, number: number): Deed {
  const { page, draftOf, attribution, time } = changing;
  const draft = draftOf(page);
  const { count } = draft.history;
  if (count === 0 && draft.isMissing) throw missingPage(draft);
  if (draft.isMissing && departureFrom(draft.history))
    throw new Rejection(
      'no-target',
      `The page ${page} has been renamed, and a revert under this name would start a second page.`,
      'Revert it under its new name, or rename it back first.',
    );
  if (number < 1 || number > count)
    throw new Rejection(
      'no-target',
      `The page ${page} has no revision ${number}.`,
      count === 0 ? 'It was made by hand, and has no history yet.' : `Give a number from 1 to ${count}.`,
    );
  if (draft.history.at(number).gone)
    throw new Rejection(
      'no-target',
      `After revision ${number}, the page ${page} did not exist.`,
      'Give an earlier revision, or delete the page.',
    );
  const text = draft.textAt(number);
  draft.restore({ action: 'revert', restores: { page, revision: number }, by: attribution?.() }, text, time);
  const sentence = `The page "${page}" has the text of its revision ${number} again.`;
  return changed(changing, draft, 'revert', sentence);
}

function requireSeen({ plan: { site }, config, draftOf, user, page }: Acting, number: number): void {
  const isThere = number >= 1 && number <= draftOf(page).history.count;
  if (isThere && !new Viewer(site, config, user).mayBringBack(page, number))
    throw new Rejection(
      'not-permitted',
      `Revision ${number} of the page ${page} was taken back or moved by someone else, and the user ${user} lacks the permission Read for it.`,
      'Ask someone who may read that revision to bring it back.',
    );
}

export const revert: Action<PageAction & { revision: number }> & Recorded = {
  rights: () => ['Replace'],
  check(asked, acting) {
    requireCurrent(asked, acting);
    requireSeen(acting, asked.revision);
  },
  carryOut: ({ revision }, acting) => revertPage(acting, revision),
  help: ['revert 3', 'Brings back the text of revision 3'],
  forms: [['restores']],
  audit: (_, page, { restores }) => (restores?.page === page ? undefined : wrongForm),
  unsigned: 'The administrator reverted the page, unsigned.',
  onWeb: ({ restores }) => `brought back revision ${restores ?? '?'}`,
  inMirror: (page, { restores }) => `Revert ${page} to revision ${restores?.revision ?? '?'}`,
};
