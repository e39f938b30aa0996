// Removes the file of a page. Its history and its store stay.
import type { PageAction } from '../protocol/request.js';
import type { Action, Changing, Deed, Recorded } from './action.js';
import { changed, toUndo } from './shared/deeds.js';
import { missingPage, requireCurrent } from './shared/refusals.js';

export function deletePage(changing: Changing): Deed {
  const { page, draftOf, attribution, time } = changing;
  const draft = draftOf(page);
  if (draft.isMissing) throw missingPage(draft);
  draft.restore({ action: 'delete', gone: true, by: attribution?.() }, Buffer.alloc(0), time);
  const sentence = `The page "${page}" was deleted. Its history and its store are kept.`;
  return { ...changed(changing, draft, 'delete', sentence), advice: [toUndo] };
}

export const deletion: Action<PageAction> & Recorded = {
  rights: () => ['Replace'],
  check: requireCurrent,
  carryOut: (_, acting) => deletePage(acting),
  help: ['delete', 'Deletes the page. Its history stays'],
  forms: [['gone']],
  unsigned: 'The administrator deleted the page, unsigned.',
  onWeb: () => 'deleted the page',
  inMirror: (page) => `Delete ${page}`,
};
