// "Update-Action: unsubscribe": ends the subscription of that name, or for "*", all. It needs no right, since one may have been lost.
import { covers } from '../config/permissions.js';
import { Rejection } from '../errors/reasons.js';
import { saveSubscriber } from '../plan/subscribers.js';
import type { PageAction } from '../protocol/request.js';
import { subscriberNamed } from '../spool/state/subscriptions.js';
import type { Action } from './action.js';
import { deedOn, described, listed } from './shared/following.js';

export const unsubscribe: Action<PageAction> = {
  rights: () => [],
  followsRename: true,
  carryOut(asked, acting) {
    const { plan, page, user } = acting;
    const before = subscriberNamed(plan.site, user);
    const all = before?.pages ?? [];
    // One may have stayed behind under the old name that the mail gives.
    const pages = all.filter((one) => one !== page && one !== asked.page && page !== '*');
    const wider = pages.find((one) => covers(one, page));
    const still = wider && `Your subscription to "${wider}" covers ${described(page)}, so notices go on.`;
    if (!before || pages.length === all.length) {
      if (still) throw new Rejection('no-target', still, `To end them, unsubscribe from "${wider}".`);
      const detail = `You had no subscription to ${described(page)}.`;
      return { ...deedOn(acting, 'unsubscribe', 'Nothing has changed.', before), detail };
    }
    const after = { ...before, pages };
    saveSubscriber(plan, after);
    const sentence =
      page === '*'
        ? `All your subscriptions have ended:${listed(acting, all, before)}`
        : `Your subscription to ${described(page)} has ended.`;
    return { ...deedOn(acting, 'unsubscribe', sentence, after), detail: still };
  },
};
