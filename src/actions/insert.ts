// Adds a text to the end of a page. Mail that names no action asks for this.
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';
import { checkText, putText } from './shared/new-text.js';

export const insert: Action<Update> & Recorded = {
  rights: () => ['Update'],
  sharesBatch: true,
  check: checkText,
  carryOut(update, acting) {
    const sentence =
      update.text === ''
        ? `Your mail had no text, so the page "${acting.page}" reads as before.`
        : `Your text was added to the end of the page "${acting.page}".`;
    return putText('insert', update, acting, sentence);
  },
  forms: [[]],
  onWeb: () => 'added text',
  inMirror: (page, { revision }) => (revision === 1 ? `Create ${page}` : `Add to ${page}`),
};
