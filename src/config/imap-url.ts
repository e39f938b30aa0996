import { domainToASCII } from 'node:url';

export interface ImapPlace {
  host: string;
  port: number;
  /** TLS from the start, and not after STARTTLS. */
  secure: boolean;
  user: string;
  mailbox: string;
}

export const imapRule =
  'Write imaps://USER@HOST[:PORT][/MAILBOX], or imap:// for STARTTLS. The password does not belong in it. In USER and MAILBOX, write %25 for %, %23 for # and %3F for ?, and in USER also %3A for : and %2F for /.';

/** The last `@` ends the user, so that may be a mail address as it is. Undefined for what is no such URL. */
export function parseImapUrl(text: string): ImapPlace | undefined {
  try {
    const { protocol, username, password, hostname, port, pathname, search, hash } = new URL(text);
    const secure = protocol === 'imaps:';
    const host = /^\[(.*)\]$/.exec(hostname)?.[1] ?? domainToASCII(decodeURIComponent(hostname));
    const user = decodeURIComponent(username);
    const mailbox = decodeURIComponent(pathname.replace(/^\/|\/$/g, '')).normalize('NFC') || 'INBOX';
    const isWhole = (secure || protocol === 'imap:') && host && user && port !== '0';
    if (!isWhole || password || search || hash || /\p{Cc}/u.test(user + mailbox)) return undefined;
    return { host, port: Number(port) || (secure ? 993 : 143), secure, user, mailbox };
  } catch {
    return undefined;
  }
}
