// The collector's records. Its position and its last failure are caches: the scan knows mail that comes again.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { writeCache } from '../../disk/cache-file.js';
import { readCache, readIfPresent } from '../../disk/read.js';
import { removeIfPresent, replaceFile } from '../../disk/write.js';
import type { Site } from '../../site/site.js';

export interface Position {
  /** The mailbox, its UIDVALIDITY and the site's addresses. With any other, the mailbox is read from its start. */
  scope: string;
  /** Its host and port. */
  server: string;
  /** All mail up to this UID is durable in the spool, not for the site, or postponed. */
  uid: number;
  /** The UIDs of mail that the server failed to hand out. They are tried last. */
  postponed: number[];
  /** The highest UID when the mailbox was first seen. Of the mail up to it, only that from `since` on is taken. */
  lastOld: number;
  since: number;
  /** When mail was last taken from the mailbox. None that came later has been judged. */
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

/**
 * Before this time the site may have judged mail that it would not know again: it has been restored since, or has
 * `left` a server, from which a move may have changed the mail's bytes. The caller holds the mailbox's lock.
 */
export function updateRestoreTime(site: Site, left = 0): number {
  const [mark, file] = [site.path(layout.restored), site.path(layout.restoreTime)];
  const saved = Number(readIfPresent(file)?.toString()) || 0;
  // No archive can set a ctime, so it is that of the unpacking. But chown or a copy would move it, so it is read once.
  const time = Math.max(saved, left, fs.statSync(mark, { throwIfNoEntry: false })?.ctimeMs ?? 0);
  if (time > saved) replaceFile(file, `${time}\n`);
  removeIfPresent(mark);
  return time;
}

/** `url` is the setting `imap`. How another mailbox failed says nothing about this one. */
export function readMailboxFailure(site: Site, url: string | undefined): MailboxFailure | undefined {
  if (url === undefined) return undefined;
  return readCache(site.path(layout.imapFailure), url) as MailboxFailure | undefined;
}

export function recordMailboxFailure(site: Site, url: string, failure: MailboxFailure | undefined): void {
  writeCache(site.path(layout.imapFailure), failure, url);
}
