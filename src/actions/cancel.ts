// A signed "Control: cancel": a user removes an earlier message of their own, from the page or from its store.
import type { Update } from '../protocol/request.js';
import type { Action, Recorded } from './action.js';
import { asWithdrawal } from './undo.js';
import { noSuchMessage, withdraw } from './shared/earlier-message.js';

export const cancel: Action<Update> & Recorded = {
  rights: () => ['Update', 'Store'],
  followsRename: true,
  async carryOut(update, acting) {
    const done = await withdraw(update, acting, `Your earlier text was taken off the page "${acting.page}".`);
    if (!done) throw noSuchMessage(acting);
    return done.revision ? asWithdrawal(done) : done;
  },
  forms: [['removes']],
  onWeb: () => 'withdrew their text',
  inMirror: (page) => `Withdraw an addition to ${page}`,
};
