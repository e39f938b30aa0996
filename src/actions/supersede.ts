// A signed Supersedes: a user puts a new message in the place of an earlier one of their own.
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';
import { noSuchMessage, withdraw } from './shared/earlier-message.js';
import { storedFor } from './store.js';

export const supersede: Action<Update> & Recorded = {
  rights: ({ action }) => [action === 'store' ? 'Store' : 'Update'],
  async carryOut(update, acting) {
    const { page } = acting;
    const done = await withdraw(
      update,
      acting,
      `Your earlier text on the page "${page}" was replaced by the new one.`,
    );
    if (update.action === 'store') {
      acting.store(update);
      return {
        deed: storedFor(page),
        detail: done ? undefined : 'The message that it supersedes is not in the store.',
      };
    }
    if (!done) throw noSuchMessage(acting);
    return done;
  },
  forms: [['removes']],
  onWeb: () => 'corrected their text',
  inMirror: (page) => `Correct an addition to ${page}`,
};
