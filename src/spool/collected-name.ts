// Mail from a mailbox keeps its exact bytes, so what the scan must know about it is in the name of its file.
import { freshName } from '../disk/maildir.js';

/** The first three are digests in hex. */
export interface Collected {
  /** Of the message's bytes. */
  bytes: string;
  /** Of its Message-ID, From, Date and Subject, which outlast a move to another server. */
  heading: string;
  /** Of the mailbox and its UIDVALIDITY. */
  mailbox: string;
  /** Only the headers were collected, since the whole is past limits.message_size. */
  isCut: boolean;
}

export function collectedName({ bytes, heading, mailbox, isCut }: Collected): string {
  const marks = [bytes.slice(0, 24), heading.slice(0, 16), mailbox.slice(0, 6), isCut ? 'head' : 'imap'];
  return freshName().replace(/R\w+/, `R${marks.join('_')}`);
}

/** Undefined for mail that came another way, or that `rejected retry` has put back. */
export function parseCollectedName(name: string): Collected | undefined {
  const [, bytes = '', heading = '', mailbox = '', form] =
    /^\d+\.M\d+R([\da-f]{24})_([\da-f]{16})_([\da-f]{6})_(imap|head)\.moinspool/.exec(name) ?? [];
  return form === undefined ? undefined : { bytes, heading, mailbox, isCut: form === 'head' };
}
