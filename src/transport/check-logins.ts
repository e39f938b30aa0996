import { Failure } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { readMailboxFailure, recordMailboxFailure } from '../spool/state/mailbox.js';
import { addressesToCollect } from './imap/collector.js';
import { withMailbox } from './imap/connection.js';
import { verifySmtp } from './mail/outgoing.js';

/** Logs in to the site's mailbox and its SMTP server, and sends nothing. Gives what failed. */
export async function checkLogins(site: Site): Promise<string[]> {
  const settings = (await site.config().catch(() => undefined))?.settings;
  if (!settings) return [];
  const { imap, smtp } = settings;
  const tryImap = async (url: string): Promise<void> => {
    await addressesToCollect(site);
    await withMailbox(settings, site.root, () => undefined);
    // This ends the pause after a refused login.
    if (readMailboxFailure(site, url)?.refusal) recordMailboxFailure(site, url, undefined);
  };
  const results = await Promise.allSettled([imap && tryImap(imap), smtp && verifySmtp(settings, site.root)]);
  return results.flatMap((result) => {
    if (result.status === 'fulfilled') return [];
    if (result.reason instanceof Failure) return result.reason.message;
    throw result.reason;
  });
}
