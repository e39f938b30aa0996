// What waits to be sent, and what could not be.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { makeMaildir } from '../disk/maildir-delivery.js';
import { findInMaildir, listMaildir } from '../disk/maildir.js';
import { ifPresent, readCache, readRange, withFile } from '../disk/read.js';
import { makeFolder, removeIfPresent, replaceFile, sync } from '../disk/write.js';
import { orUndefined } from '../errors/failures.js';
import { parsePageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { type Destination, parseQueued } from './destination-line.js';
import { storeOf } from './stores.js';

export interface Queued {
  /** The maildir, as an absolute path. */
  maildir: string;
  name: string;
  /** When it was queued. */
  since: number;
  destination: Destination;
}

/** What has been tried for a message. It is kept on disk, so that a restart does not hurry the next try. */
export interface Attempts {
  count: number;
  /** When to try again. */
  next: number;
  /** How long that was from the last try. */
  delay?: number;
  /** Whether later mail for the same destination may go first. */
  letsPass?: boolean;
  error: string;
}

function describe(maildir: string, name: string, file: string): Queued | undefined {
  return ifPresent(() =>
    withFile(`${maildir}/${file}`, 'r', (fd) => {
      const destination = parseQueued(readRange(fd, 0, 4096))?.destination;
      return destination && { maildir, name, since: fs.fstatSync(fd).mtimeMs, destination };
    }),
  );
}

function queuedIn(maildir: string, known?: Map<string, Queued>): Queued[] {
  return listMaildir(maildir).flatMap(
    ({ name, file }) => known?.get(`${maildir}/${name}`) ?? describe(maildir, name, file) ?? [],
  );
}

/** Oldest first within each destination. An `earlier` listing spares this one from opening every file again. */
export function listQueued(site: Site, { relaying_user: user }: Settings, earlier: Queued[] = []): Queued[] {
  const known = new Map(earlier.map((queued) => [`${queued.maildir}/${queued.name}`, queued]));
  const maildirs = user === undefined ? [layout.outbox] : [layout.outbox, storeOf(parsePageName(user))];
  return maildirs.flatMap((maildir) => queuedIn(site.path(maildir), known));
}

export function listUnsendable(site: Site): Queued[] {
  return queuedIn(site.path(layout.unsendable));
}

/** The bytes to send; undefined if someone has removed the message. */
export function readQueued({ maildir, name }: Queued): Buffer | undefined {
  const file = findInMaildir(maildir, name);
  return file === undefined ? undefined : ifPresent(() => parseQueued(fs.readFileSync(file))?.message);
}

function attemptsFile(site: Site, { name }: Queued): string {
  return site.path(layout.attempts, `${name}.json`);
}

export function readAttempts(site: Site, queued: Queued): Attempts | undefined {
  return readCache(attemptsFile(site, queued)) as Attempts | undefined;
}

export function writeAttempts(site: Site, queued: Queued, attempts: Attempts): void {
  makeFolder(site.path(layout.attempts));
  replaceFile(attemptsFile(site, queued), JSON.stringify(attempts));
}

/** Not synced: if a power cut brings the message back, it is sent again, which a site takes for a duplicate. */
export function removeQueued(site: Site, queued: Queued): void {
  const file = findInMaildir(queued.maildir, queued.name);
  if (file) removeIfPresent(file);
  removeIfPresent(attemptsFile(site, queued));
}

/**
 * The same, and the message is gone when this returns. Its space is freed in the background, by the last close of the
 * file, since that can wait for the disk. The promise tells when, and never rejects.
 */
export function removeSent(site: Site, queued: Queued): Promise<unknown> {
  const fd = orUndefined(() => fs.openSync(`${queued.maildir}/new/${queued.name}`, 'r'));
  try {
    removeQueued(site, queued);
  } catch (error) {
    if (fd !== undefined) fs.closeSync(fd);
    throw error;
  }
  return new Promise((resolve) => (fd === undefined ? resolve(undefined) : fs.close(fd, resolve)));
}

function move({ maildir, name }: Queued, to: string): void {
  const file = findInMaildir(maildir, name);
  if (!file) return;
  makeMaildir(to, 0o700);
  // Its time is when it entered its queue, and giving up is counted from there.
  fs.utimesSync(file, new Date(), new Date());
  fs.renameSync(file, `${to}/new/${name}`);
  sync(`${to}/new`);
}

/** Takes a message out of its queue. Its attempts stay on record as the reason. */
export function setAside(site: Site, queued: Queued): void {
  move(queued, site.path(layout.unsendable));
}

export function requeue(site: Site, queued: Queued): void {
  removeIfPresent(attemptsFile(site, queued));
  move(queued, site.path(layout.outbox));
}
