// What a batch means for those who follow its pages. It is noted in the batch's own commit, and told by a later one.
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { covers, mayRead } from '../config/permissions.js';
import type { Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import { asLines, type Due, readSubscribers, type Subscriber } from '../spool/state/subscriptions.js';
import type { Plan } from './plan.js';

export const isPattern = (page: PageName): boolean => page.endsWith('*');

/** Both records name private pages, so they are closed to others. */
export function rewriteRecord(plan: Plan, file: string, records: readonly (Subscriber | Due)[]): void {
  plan.write({ file, content: [asLines(records)], mode: 0o660 });
}

/** The batch must hold nothing else that reads or changes subscriptions. */
export function saveSubscriber(plan: Plan, subscriber: Subscriber): void {
  const others = readSubscribers(plan.site).filter(({ user }) => user !== subscriber.user);
  rewriteRecord(plan, layout.subscriptions, subscriber.pages.length > 0 ? [...others, subscriber] : others);
}

/** A subscription stays behind unless its user may read both names, and serves again if the page comes back. */
function afterRenames({ revised }: Plan, config: Config, subscriber: Subscriber): Subscriber {
  const mayFollow = (name: PageName): boolean => !isPattern(name) && mayRead(config, subscriber.user, name);
  const nameOf = (page: PageName): PageName => {
    const movedTo = revised.get(page)?.at(-1)?.movedTo;
    return movedTo && [page, movedTo].every(mayFollow) ? movedTo : page;
  };
  const { pages } = subscriber;
  if (pages.every((page) => nameOf(page) === page)) return subscriber;
  return { ...subscriber, pages: [...new Set(pages.map(nameOf))] };
}

/** The last step in planning any batch. */
export function noteForSubscribers(plan: Plan, config: Config): void {
  const before = plan.revised.size > 0 ? readSubscribers(plan.site) : [];
  const after = before.map((subscriber) => afterRenames(plan, config, subscriber));
  if (after.some((subscriber, index) => subscriber !== before[index]))
    rewriteRecord(plan, layout.subscriptions, after);
  for (const [page, revisions] of plan.revised) {
    const users = after
      .filter(({ pages }) => pages.some((pattern) => covers(pattern, page)))
      .map(({ user }) => user)
      .filter((user) => revisions.some(({ by }) => by?.user !== user));
    const { revision: first } = revisions[0] as Revision;
    if (users.length > 0)
      plan.append(layout.noticesDue, asLines([{ page, first, last: first + revisions.length - 1, users }]));
  }
}
