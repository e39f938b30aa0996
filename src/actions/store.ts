// Puts a message into the store of a page, where only those who may fetch can read it.
import type { PageName } from '../protocol/page-name.js';
import type { Update } from '../protocol/request.js';
import type { Action, Deed } from './action.js';
import { ownStore } from '../plan/own-path.js';

export const storedFor = (page: PageName): Deed => ({
  page,
  kind: 'store',
  sentence: `Your mail was put into the store of the page "${page}". It does not show on the page.`,
  advice: [
    'A reply to this receipt is stored too. To take the mail out again, ask someone who may fetch from the store.',
  ],
});

export const store: Action<Update> = {
  rights: () => ['Store'],
  sharesBatch: true,
  check: (_, { plan, page }) => void ownStore(plan.site, page),
  carryOut(update, acting) {
    acting.store(update);
    return storedFor(acting.page);
  },
};
