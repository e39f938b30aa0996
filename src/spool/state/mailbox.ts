// How far the mailbox has been read, and how collecting fails. Both are caches: the scan knows mail that comes again.
import { layout } from '../../config/layout.js';
import { dropCache, writeCache } from '../../disk/cache-file.js';
import { readCache } from '../../disk/read.js';
import type { Site } from '../../site/site.js';

export interface Position {
  /** The mailbox, its UIDVALIDITY and the site's addresses. With any other, the mailbox is read from its start. */
  scope: string;
  /** All mail up to this UID is durable in the spool, or not for the site. */
  uid: number;
  /** The highest UID when the mailbox was first seen. Of the mail up to it, only that from `since` on is taken. */
  lastOld: number;
  since: number;
  /** When the mailbox was last read to its end. */
  time?: number;
}

export interface MailboxFailure {
  message: string;
  /** After a refused login: the settings that it was tried with, when, and how long not to try them again. */
  refusal?: { settings: string; time: number; pause: number };
}

const origin = 'mailbox position';

export function readPosition(site: Site): Position | undefined {
  return readCache(site.path(layout.imapPosition), origin) as Position | undefined;
}

export function savePosition(site: Site, position: Position): void {
  writeCache(site.path(layout.imapPosition), position, origin);
}

/** `url` is the setting `imap`. How another mailbox failed says nothing about this one. */
export function readMailboxFailure(site: Site, url: string | undefined): MailboxFailure | undefined {
  if (url === undefined) return undefined;
  return readCache(site.path(layout.imapFailure), url) as MailboxFailure | undefined;
}

export function recordMailboxFailure(site: Site, url: string, failure: MailboxFailure | undefined): void {
  if (failure) writeCache(site.path(layout.imapFailure), failure, url);
  else dropCache(site.path(layout.imapFailure));
}
