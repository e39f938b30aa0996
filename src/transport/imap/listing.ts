// Finds the mail for the site by its headers, so that no other body is fetched.
import type { FetchMessageObject, ImapFlow, ImapFlowError, SearchObject } from 'imapflow';
import { LocalFault } from '../../errors/failures.js';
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

export const headBytes = 256 * 1024;

export interface Listed {
  uid: number;
  size: number;
  arrival: number;
}

export class NotGiven extends LocalFault {
  constructor(
    readonly uid: number,
    said: string,
  ) {
    super(
      `The IMAP server does not hand out the mail with the UID ${uid} (${said.slice(0, 300)}). From now on, other mail is collected first. If this lasts, move that mail to another folder.`,
    );
  }
}

/** The server's refusal or farewell while it owes this mail may be about that mail. A lost connection is not. */
export function failureAt(uid: number | undefined, error: unknown): unknown {
  const { responseText, reason } = error as ImapFlowError;
  const said = responseText ?? reason;
  return uid !== undefined && said ? new NotGiven(uid, said) : error;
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
  if (kept !== undefined) throw new NotGiven(kept, 'it gave nothing');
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
  const stated = new Date(row.internalDate ?? now).getTime();
  return {
    uid: row.uid,
    size: row.size ?? 0,
    arrival: stated >= 0 && stated < now ? stated : now,
  };
}

/** Of the mail with these UIDs, that which is addressed to one of the `own` addresses. */
export async function listForSite(
  client: ImapFlow,
  uids: readonly number[],
  own: readonly string[],
  now: number,
): Promise<Listed[]> {
  const headers = [...recipientHeaders, 'from', 'auto-submitted'];
  const query = { headers, size: true, internalDate: true, flags: true };
  const [unseen, listed] = [new Set(uids), new Array<Listed>()];
  try {
    for await (const row of client.fetch(uids.join(), query, { uid: true })) {
      // The server may tell of changed flags in between.
      if (!row.headers || !unseen.delete(row.uid)) continue;
      const mail = forSite(row, row.headers, own, now);
      if (mail) listed.push(mail);
    }
  } catch (error) {
    throw failureAt([...unseen][0], error);
  }
  await requireGone(client, [...unseen]);
  return listed.sort((a, b) => a.uid - b.uid);
}
