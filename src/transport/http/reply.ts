// What a sender is told about a message, over HTTP or by a site's folder.
import { layout } from '../../config/layout.js';
import { formatDuration } from '../../config/quantities.js';
import { findInMaildir } from '../../disk/maildir.js';
import { readIfPresent } from '../../disk/read.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import { explanationOf, httpStatusOf, type Reason } from '../../errors/reasons.js';
import { unwrapFetchResponse } from '../../protocol/fetch.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../../spool/outcome.js';
import { AskedToWait, WrongPlace } from '../send-failures.js';

export interface Reply {
  /** The HTTP status. */
  code: number;
  status?: string;
  reason?: string;
  detail?: string;
  /** The signed answer to a fetch or a show. It is encrypted, unless an SSH key asked. */
  response?: Buffer;
  /** For a message that was applied, if the site sends receipts: the signed state of its log. */
  checkpoint?: string;
  /** What came in place of a site's answer, such as "a web page". */
  foreign?: string;
  /** The headers Retry-After, in milliseconds, and Location. */
  wait?: number;
  location?: string;
}

export function refusal(reason: Reason): Reply {
  return { code: httpStatusOf(reason), status: 'rejected', reason, detail: explanationOf(reason) };
}

export const spooled: Reply = {
  code: 202,
  status: 'deferred',
  detail: 'The message is safely in the spool, and will be applied later.',
};

/** Whoever could tell how changed copies of such mail fare could work out its text, byte by byte. */
const withoutEffect: Reply = {
  ...refusal('undecryptable'),
  detail:
    'The message cannot be decrypted, was refused, or has counted before. For mail encrypted by S/MIME the site does not say which. Look at its receipt, or ask the administrator.',
};

/**
 * Anyone can send a copy of someone's encrypted mail, so a reply names neither author nor page, and
 * explains a reason only in general words.
 */
export function replyTo(site: Site, { status, reason, response, withheld }: Outcome): Reply {
  if (status === 'deferred') return spooled;
  if (withheld) return withoutEffect;
  if (reason) return refusal(reason);
  const file =
    response && findInMaildir(site.path(layout.responses), response.slice(response.lastIndexOf('/') + 1));
  const stored = file ? readIfPresent(file) : undefined;
  return { code: 200, status, response: stored && unwrapFetchResponse(stored) };
}

/** For a refusal that does not come from a site of ours, which would name its own remedy. */
function remedyFor(code: number): string {
  if (code === 401 || code === 407)
    return 'A server on the way wants a login, which cannot be given. Ask its administrator to let PUT through.';
  if (code === 403) return 'Check the URL. If it is right, ask its administrator for permission.';
  if (code === 413) return 'Send less, or ask its administrator to raise the limit of the web server.';
  return 'Check that the URL is that of a site which takes messages.';
}

/** Throws an InputError if the peer will never take the message, or a LocalFault if it may later. */
export function requireAccepted(
  target: string,
  { code, reason, detail, foreign, wait, location }: Reply,
): void {
  if (code >= 200 && code < 300) {
    if (foreign === undefined) return;
    throw new WrongPlace(
      `${target} answered ${code} with ${foreign}, which is not how a site accepts a message. Check the URL.`,
    );
  }
  const said = `${target} answered ${code}${reason ? ` ${reason}` : ''}.${detail ? ` ${detail}` : ''}`;
  if (code >= 300 && code < 400)
    throw new WrongPlace(
      `${said}${location ? ` It points to ${location}.` : ''} Redirects are not followed; use the final URL.`,
    );
  // RFC 9110 section 15.5.14: a 413 with Retry-After is for now only.
  const isTemporary = code >= 500 || [408, 425, 429].includes(code) || (code === 413 && wait !== undefined);
  if (!isTemporary) throw new InputError(reason ? said : `${said} ${remedyFor(code)}`);
  if (wait) throw new AskedToWait(`${said} It asks for a pause of ${formatDuration(wait)}.`, wait);
  throw code === 501
    ? new WrongPlace(`${said} ${remedyFor(code)}`)
    : new LocalFault(`${said} Try again later.`);
}

/** The answer to a fetch or a show. */
export function requireResponse(target: string, reply: Reply): Buffer {
  requireAccepted(target, reply);
  if (reply.response) return reply.response;
  if (reply.status === 'duplicate')
    throw new InputError(
      `${target} answered an earlier request, but no longer has the response, or gives it only once. Ask its administrator, who may find it in ${layout.responses}.`,
    );
  throw new LocalFault(
    reply.status === 'deferred'
      ? `${target} has not answered the request yet. Ask again later.`
      : `${target} took the request, but sent no answer. Check that the URL is that of the site itself.`,
  );
}
