// Puts a message into the store of a page, where only those who may fetch can read it.
import { layout } from '../config/layout.js';
import { requireOwnPath } from '../plan/own-path.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import type { Update } from '../protocol/request.js';
import type { Action, Deed } from './action.js';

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
  check: (_, { plan, page }) => requireOwnPath(plan.site, layout.stores, folderOf(page)),
  carryOut(update, acting) {
    acting.store(update);
    return { deed: storedFor(acting.page) };
  },
};
