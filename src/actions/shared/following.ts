// What subscribing and unsubscribing share.
import { isPublic } from '../../config/permissions.js';
import { isPattern } from '../../plan/subscribers.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Subscriber } from '../../spool/state/subscriptions.js';
import type { Acting, Deed } from '../action.js';

export function described(page: PageName): string {
  if (page === '*') return 'all pages ("*")';
  return isPattern(page) ? `the pages "${page}"` : `the page "${page}"`;
}

/** An unencrypted receipt names no private page for someone whose notices are encrypted. */
export function listed(acting: Acting, pages: readonly PageName[], subscriber?: Subscriber): string {
  const isOpen = !acting.isAnsweredInClear || subscriber?.inClear;
  const named = pages.filter((page) => isOpen || page === acting.page || isPublic(acting.config, page));
  const more = pages.length - named.length;
  return [...named, ...(more > 0 ? [`(${more} that this unencrypted mail does not name)`] : [])]
    .map((line) => `\n  ${line}`)
    .join('');
}

/** The list is for the receipt alone, since the outcome is also logged, and told to whoever uploaded the mail. */
export function deedOn(
  acting: Acting,
  kind: 'subscribe' | 'unsubscribe',
  sentence: string,
  subscriber: Subscriber | undefined,
): Deed {
  const { page } = acting;
  const list = listed(acting, subscriber?.pages ?? [], subscriber);
  return {
    page,
    // A reply to the receipt must not make a page that is called like a pattern.
    kind: isPattern(page) ? 'subscriptions' : kind,
    sentence: `${sentence}\n\n${list ? `You now follow:${list}` : 'You now follow no page.'}`,
  };
}
