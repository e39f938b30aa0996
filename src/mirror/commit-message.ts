// What a commit says of its revision and its author. The mirror's position is read back from the trailers.
import { digest } from '../disk/digest.js';
import { orUndefined } from '../errors/failures.js';
import { printable } from '../errors/printable.js';
import type { Revision } from '../history/revisions.js';
import { type PageName, pageOrNothing } from '../protocol/page-name.js';
import { vouching } from '../protocol/vouching.js';

export interface Person {
  name: string;
  address: string;
}

/** A key's owner writes its user ID. Nothing of it may end the line or the field, or steer a terminal. */
function asField(text: string): string {
  const plain = text.replace(/[<>\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\s]+/gu, ' ');
  return Array.from(plain.trim().slice(0, 400)).slice(0, 200).join('').trim();
}

/** `user` stands in for a name that is missing. */
export function personOf(userId: string, user: string): Person {
  const text = userId.slice(0, 1000).trim();
  const [, name = '', address = ''] =
    /^([^<]*)<([^<>]*)>/.exec(text) ?? (/^[^\s@]+@[^\s@]+$/.test(text) ? ['', '', text] : ['', text]);
  const field = asField(name);
  // Git refuses to apply or amend a commit whose author's name is only punctuation.
  return { name: /[^\s.,:;"'\\]/.test(field) ? field : asField(user), address: asField(address) };
}

/** Git puts the name of whoever amends or rebases a commit here, which tells such a commit from ours. */
export const committer = { name: 'moinspool', address: 'mirror@moinspool.invalid' };

export interface Mirrored {
  revision: number;
  /** It covers the page's whole history up to there, since each revision holds the hash of the one before. */
  hash: string;
}

export function hashOf(revision: Revision): string {
  return digest(`${JSON.stringify(revision)}\n`);
}

/** Git trims the value of a trailer. */
const quoted = (page: PageName): string => (/^[\s"]|\s$/.test(page) ? JSON.stringify(page) : page);

function unquoted(value: string): PageName | undefined {
  return orUndefined(() => pageOrNothing(value.startsWith('"') ? String(JSON.parse(value)) : value));
}

/** No page name holds a line break, and each line starts with our own words, so no sender can add a trailer. */
export function messageFor(subject: string, page: PageName, revision: Revision): string {
  const { by, action, imported } = revision;
  const edit = imported
    ? 'It was imported, with the author and date that the old wiki gave.'
    : "The page's file was edited on the server.";
  const origin = action === 'edit' ? edit : 'The administrator made it.';
  const lines = [
    subject,
    '',
    ...(by ? [] : [`Nobody signed this change. ${origin}`, '']),
    ...(by?.vouchedBy
      ? [`This change was ${vouching(by.vouchedBy)}. Its author did not sign it in person.`, '']
      : []),
    `Moinspool-Page: ${quoted(page)}`,
    `Moinspool-Revision: ${revision.revision}`,
    `Moinspool-Signer: ${by?.signer ?? 'none'}`,
    ...(by?.vouchedBy ? [`Moinspool-Vouched-For-By: ${by.vouchedBy}`] : []),
    ...(imported ? [`Moinspool-Imported: ${revision.time}`] : []),
    ...(by ? [`Moinspool-User: ${by.user}`] : []),
    `Moinspool-History: ${hashOf(revision)}`,
  ];
  return lines.map((line) => `${printable(line)}\n`).join('');
}

const trailers =
  /\n\nMoinspool-Page: (.+)\nMoinspool-Revision: (\d+)\n(?:Moinspool-[\w-]+: .*\n)+Moinspool-History: ([\da-f]{64})\n+$/;

/** Undefined for a message that is not ours. */
export function parseMessage(message: string): (Mirrored & { page: PageName }) | undefined {
  const [, name, revision, hash = ''] = trailers.exec(message) ?? [];
  const page = name === undefined ? undefined : unquoted(name);
  return page === undefined ? undefined : { page, revision: Number(revision), hash };
}
