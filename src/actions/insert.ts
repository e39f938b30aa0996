// Adds a text to the end of a page, or of a section. Mail that names no action asks for this.
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';
import { checkText, putText } from './shared/new-text.js';
import { putPatch } from './shared/patching.js';

export const insert: Action<Update> & Recorded = {
  rights: () => ['Update'],
  followsRename: true,
  sharesBatch: true,
  check: checkText,
  carryOut(update, acting) {
    const [{ section }, page] = [update, `the page "${acting.page}"`];
    const sentence =
      update.text === ''
        ? `Your mail had no text, so ${page} reads as before.`
        : `Your text was added to the end of ${section === undefined ? page : `that section of ${page}`}.`;
    return (section === undefined ? putText : putPatch)('insert', update, acting, sentence);
  },
  forms: [[], ['patch']],
  onWeb: ({ section }) => (section === undefined ? 'added text' : 'added text to a section'),
  inMirror: (page, { revision }) => (revision === 1 ? `Create ${page}` : `Add to ${page}`),
};
