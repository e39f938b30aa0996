// Finds the mail for the site by its headers, so that no other body is fetched.
import type { FetchMessageObject, ImapFlow, SearchObject } from 'imapflow';
import { addressesIn } from '../../mime/addresses.js';
import { readHead } from '../../mime/entity.js';
import { isAmong } from '../../site/addresses.js';

/** What the sender wrote, and what providers and delivery agents note of the envelope, which covers Bcc and lists. */
const recipientHeaders = [
  ...['to', 'cc', 'bcc', 'resent-to', 'resent-cc'],
  ...[
    'delivered-to',
    'x-delivered-to',
    'x-original-to',
    'envelope-to',
    'x-envelope-to',
    'original-recipient',
  ],
];
const headingHeaders = ['message-id', 'from', 'date', 'subject'];

export const headBytes = 256 * 1024;

export interface Listed {
  uid: number;
  size: number;
  arrival: number;
  /** What tells the mail in another mailbox too; undefined if it has no Message-ID. */
  heading?: string;
}

/** In rising order. */
export async function searchUids(client: ImapFlow, query: SearchObject): Promise<number[]> {
  const uids = await client.search(query, { uid: true });
  if (!Array.isArray(uids))
    throw new Error(client.usable ? 'It refused a search' : 'The connection was lost');
  return uids.sort((a, b) => a - b);
}

/** Mail for which the server gives nothing may be passed over only if someone has deleted it meanwhile. */
export async function requireGone(client: ImapFlow, uids: readonly number[]): Promise<void> {
  if (uids.length === 0) return;
  await client.noop();
  const [kept] = await searchUids(client, { uid: uids.join() });
  if (kept !== undefined) throw new Error(`It lists the mail with the UID ${kept}, but does not give it`);
}

function forSite(
  row: FetchMessageObject,
  head: Buffer,
  own: readonly string[],
  now: number,
): Listed | undefined {
  const { fields } = readHead(head, headBytes);
  const values = (names: string[]): string[] =>
    fields.filter(({ name }) => names.includes(name)).map(({ value }) => value.replace(/^rfc822;/i, ''));
  const namesSite = (names: string[]): boolean => addressesIn(values(names)).some((one) => isAmong(one, own));
  const isOwnMail = namesSite(['from']) && values(['auto-submitted']).some((value) => /^auto-/i.test(value));
  if (!namesSite(recipientHeaders) || isOwnMail || row.flags?.has('\\Draft')) return undefined;
  const heading = headingHeaders.map((name) => values([name]).join().replace(/\s+/g, ''));
  const stated = new Date(row.internalDate ?? now).getTime();
  return {
    uid: row.uid,
    size: row.size ?? 0,
    arrival: stated >= 0 && stated < now ? stated : now,
    heading: heading[0] ? heading.join('\n') : undefined,
  };
}

/** Of the mail with these UIDs, that which is addressed to one of the `own` addresses. */
export async function listForSite(
  client: ImapFlow,
  uids: readonly number[],
  own: readonly string[],
  now: number,
): Promise<Listed[]> {
  const headers = [...recipientHeaders, ...headingHeaders, 'auto-submitted'];
  const query = { headers, size: true, internalDate: true, flags: true };
  const [unseen, listed] = [new Set(uids), new Array<Listed>()];
  for await (const row of client.fetch(uids.join(), query, { uid: true })) {
    // The server may tell of changed flags in between.
    if (!row.headers || !unseen.delete(row.uid)) continue;
    const mail = forSite(row, row.headers, own, now);
    if (mail) listed.push(mail);
  }
  await requireGone(client, [...unseen]);
  return listed.sort((a, b) => a.uid - b.uid);
}
