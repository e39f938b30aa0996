// A sender who gets no answer at once is told when a site may refuse the message for want of a signed page.
import { Failure, unless } from '../../errors/failures.js';
import { addressesIn, splitSubaddress } from '../../mime/addresses.js';
import { readContent } from '../../mime/content.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { readingUnder } from '../../reader/options.js';
import { readSigned } from '../../reader/request.js';
import { formOf, isEncrypted } from '../../schemes/table.js';
import type { Reply } from '../../transport/http/reply.js';
import { warn } from '../output.js';

function lacksPage(content: Buffer): boolean {
  const { request, headers } = readSigned(readContent(content, noLimits), readingUnder(), {
    limits: noLimits,
  });
  const { to = [], cc = [], subject } = headers;
  if (
    request.kind === 'keys' ||
    subject ||
    addressesIn([...to, ...cc]).some((address) => splitSubaddress(address).detail)
  )
    return false;
  return (request.kind === 'updates' ? request.updates : [request]).some(({ page }) => page === undefined);
}

/** What its signature covers; undefined if that cannot be seen without a key. */
export function signedContentOf(message: Buffer): Buffer | undefined {
  const content = formOf(Entity.parseMessage(message, noLimits))?.readings?.[0];
  return content && !isEncrypted(readContent(content, noLimits)) ? content : undefined;
}

export function warnOfUnnamedPage({ code }: Reply, content: () => Buffer | undefined): void {
  // What is wrong with it otherwise is for the site to say.
  const signed = code === 200 ? undefined : unless(Failure, content);
  if (signed && unless(Failure, () => lacksPage(signed)))
    warn(
      'The signed message names no page, so the site may refuse it as no-target. Name the page by --page, or by a first line "Update-Page: NAME".',
    );
}
