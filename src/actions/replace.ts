// Makes a text the whole of a page.
import { authorsOfLostLines } from '../plan/lost-lines.js';
import { requireFresh } from '../plan/staleness.js';
import type { Update } from '../protocol/request.js';
import type { Acting, Action, Recorded } from './action.js';
import { adviceOnUpdate } from './shared/deeds.js';
import { checkText, putText } from './shared/new-text.js';

/** Finding them out takes time, so it is done only for a receipt. */
function lossesBy({ text }: Update, { config, draftOf, page, user }: Acting): string {
  const draft = draftOf(page);
  const whose = (
    config.settings.receipts && !draft.isMissing ? authorsOfLostLines(draft, text, user) : []
  ).map((other) => (other === undefined ? 'lines that were written on the server' : `lines by ${other}`));
  return whose.length > 0 ? `\nThat removed or changed ${new Intl.ListFormat('en').format(whose)}.` : '';
}

export const replace: Action<Update> & Recorded = {
  rights: () => ['Replace'],
  sharesBatch: true,
  check(update, acting) {
    checkText(update, acting);
    requireFresh(acting.draftOf(acting.page), update.base, acting.signedAt);
  },
  carryOut(update, acting) {
    const how =
      update.text === '' ? 'is now empty, since your mail had no text' : 'was replaced by your text';
    const sentence = `The page "${acting.page}" ${how}.${lossesBy(update, acting)}`;
    const deed = putText('replace', update, acting, sentence);
    const { kind, revision = 0 } = deed;
    const kept = ` The text that was there before is kept as revision ${revision - 1}.`;
    return kind === 'replace' && revision > 1 ? { ...deed, advice: adviceOnUpdate(kept) } : deed;
  },
  forms: [[]],
  onWeb: () => 'replaced the page',
  inMirror: (page, { revision }) => (revision === 1 ? `Create ${page}` : `Replace ${page}`),
};
