// What a sender is told about a message, over HTTP or by a site's folder.
import { layout } from '../config/layout.js';
import { findInMaildir } from '../disk/maildir.js';
import { readIfPresent } from '../disk/read.js';
import { InputError, LocalFault } from '../errors/failures.js';
import { explanationOf, httpStatusOf, type Reason } from '../errors/reasons.js';
import { unwrapFetchResponse } from '../protocol/fetch.js';
import type { Site } from '../site/site.js';
import type { Outcome } from '../spool/outcome.js';

export interface Reply {
  /** The HTTP status. */
  code: number;
  status?: string;
  reason?: string;
  detail?: string;
  /** The signed and encrypted answer to a fetch request. */
  response?: Buffer;
}

export function refusal(reason: Reason): Reply {
  return { code: httpStatusOf(reason), status: 'rejected', reason, detail: explanationOf(reason) };
}

export const spooled: Reply = {
  code: 202,
  status: 'deferred',
  detail: 'The message is safely in the spool, and will be applied later.',
};

/**
 * Anyone can send a copy of someone's encrypted mail, so a reply names neither author nor page, and
 * explains a reason only in general words.
 */
export function replyTo(site: Site, { status, reason, response }: Outcome): Reply {
  if (status === 'deferred') return spooled;
  if (reason) return refusal(reason);
  const file =
    response && findInMaildir(site.path(layout.responses), response.slice(response.lastIndexOf('/') + 1));
  const stored = file ? readIfPresent(file) : undefined;
  return { code: 200, status, response: stored && unwrapFetchResponse(stored) };
}

/** Throws an InputError if the peer will never take the message, or a LocalFault if it may later. */
export function requireAccepted(target: string, { code, reason, detail }: Reply): void {
  if (code >= 200 && code < 300) return;
  const said = `${target} answered ${code}${reason ? ` ${reason}` : ''}.${detail ? ` ${detail}` : ''}`;
  if (code >= 300 && code < 400)
    throw new LocalFault(`${said} Redirects are not followed; use the final URL.`);
  throw code >= 500 || [408, 425, 429].includes(code)
    ? new LocalFault(`${said} Try again later.`)
    : new InputError(said);
}
