// Makes a text the whole of a page, or of a section.
import { requireFresh, requireUnmasked } from '../plan/staleness.js';
import type { Update } from '../protocol/request.js';
import { compare } from '../text/compare.js';
import type { Action, Recorded } from './action.js';
import { adviceOnUpdate } from './shared/deeds.js';
import { checkText, putText } from './shared/new-text.js';
import { lossesBy, putPatch } from './shared/patching.js';

export const replace: Action<Update> & Recorded = {
  rights: () => ['Replace'],
  sharesBatch: true,
  check(update, acting) {
    checkText(update, acting);
    requireFresh(acting.draftOf(acting.page), update.base, acting.signedAt);
    requireUnmasked(acting.draftOf(acting.page), update.base);
  },
  carryOut(update, acting) {
    const how =
      update.text === '' ? 'is now empty, since your mail had no text' : 'was replaced by your text';
    const { page, draftOf } = acting;
    const losses = (): string =>
      lossesBy(() => compare(draftOf(page).readText(), Buffer.from(update.text)), acting);
    const deed =
      update.section === undefined
        ? putText('replace', update, acting, `The page "${page}" ${how}.${losses()}`)
        : putPatch('replace', update, acting, `That section of the page "${page}" ${how}.`);
    const { kind, revision = 0 } = deed;
    const kept = ` The text that was there before is kept as revision ${revision - 1}.`;
    return kind === 'replace' && revision > 1 ? { ...deed, advice: adviceOnUpdate(kept) } : deed;
  },
  forms: [[], ['patch']],
  onWeb: ({ section }) => (section === undefined ? 'replaced the page' : 'replaced a section'),
  inMirror: (page, { revision, patch }) =>
    revision === 1 ? `Create ${page}` : `Replace ${patch ? 'a section of ' : ''}${page}`,
};
