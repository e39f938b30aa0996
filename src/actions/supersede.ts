// A signed Supersedes: a user puts a new message in the place of an earlier one of their own.
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';
import { noSuchMessage, withdraw } from './shared/earlier-message.js';
import { storedFor } from './store.js';

export const supersede: Action<Update> & Recorded = {
  rights: ({ action }) => [action === 'store' ? 'Store' : 'Update'],
  followsRename: true,
  async carryOut(update, acting) {
    const sentence = `Your earlier text on the page "${acting.page}" was replaced by the new one.`;
    const done = await withdraw(update, acting, sentence);
    if (update.action === 'store') {
      acting.store(update);
      const detail = done ? undefined : 'The message that it supersedes is not in the store.';
      return { ...storedFor(acting.page), detail };
    }
    if (!done) throw noSuchMessage(acting);
    return done;
  },
  forms: [['removes']],
  onWeb: () => 'corrected their text',
  inMirror: (page) => `Correct an addition to ${page}`,
};
