import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { listMaildir } from '../disk/maildir.js';
import { listFolder } from '../disk/read.js';
import { listPages } from '../history/page-record.js';
import { type Standing, standingOf } from '../mirror/standing.js';
import type { Site } from '../site/site.js';
import { listPending } from '../spool/incoming.js';
import { listQueued, listUnsendable, type Queued, readAttempts } from '../spool/outbox.js';
import { listRejected } from '../spool/rejected.js';
import { onlyCopiesAmong } from '../spool/responses.js';
import { readMailboxFailure, readPosition } from '../spool/state/mailbox.js';
import { expiresSoon } from './check.js';
import { describeKeys } from './keys/held-keys.js';
import { obstaclesOf } from './obstacles/all.js';
import { type Obstacle, obstacleFrom } from './obstacles/obstacle.js';

export interface Outgoing {
  file: string;
  to: string;
  attempts: number;
  error?: string;
}

export interface Status {
  pending: { count: number; oldestAgeSeconds: number };
  /** The refused mail that is kept, by reason. */
  rejected: Record<string, number>;
  pages: number;
  stores: { count: number; messages: number };
  responses: number;
  /** The responses that may be the only copy of fetched mail, and so never expire. Relative to the site. */
  keptResponses: string[];
  /** Mail that waits to go out, and mail that was given up. */
  queued: Outgoing[];
  unsendable: Outgoing[];
  /** When a scan last ended. ISO 8601. */
  lastRun?: string;
  /** Keys that have expired, or will within 30 days. */
  expiringKeys: { fingerprint: string; user?: string; expires?: string }[];
  /** What is wrong with the configuration, if it cannot be read. The figures that need it are then 0. */
  configError?: string;
  /** What makes mail wait, or would. A figure that one of them hides is 0. */
  obstacles: Obstacle[];
  /** Only on a site that has one. Its failure makes no mail wait, and so is no obstacle. */
  gitMirror?: Standing;
  /** Only on a site that has one. `lastCollected` is when it was last read to its end, in ISO 8601. */
  mailbox?: { url: string; lastCollected?: string; error?: string };
}

function outgoing(site: Site, queued: Queued): Outgoing {
  const { count = 0, error } = readAttempts(site, queued) ?? {};
  const to = 'address' in queued.destination ? queued.destination.address : queued.destination.recipient;
  return { file: queued.name, to, attempts: count, error };
}

function mailboxStatus(site: Site, url: string): Status['mailbox'] {
  const time = readPosition(site)?.time;
  const lastCollected = time === undefined ? undefined : new Date(time).toISOString();
  return { url, lastCollected, error: readMailboxFailure(site, url)?.message };
}

/** A monitor seldom has the passphrase that the service has. If the service lacks it too, mail soon waits. */
async function lacksOnlyPassphrase(site: Site, { kind, message }: Obstacle): Promise<boolean> {
  if (kind !== 'key' || !message.includes(' is locked')) return false;
  return (await site.keyring()).passphrase() === undefined;
}

export async function statusOf(site: Site): Promise<Status> {
  const unread: Obstacle[] = [];
  const listed = <T>(list: () => T[]): T[] => {
    try {
      return list();
    } catch (error) {
      unread.push(obstacleFrom('file', error));
      return [];
    }
  };
  const pending = listed(() => listPending(site.root));
  const rejected: Status['rejected'] = {};
  for (const { reason = 'unknown' } of listed(() => listRejected(site)))
    rejected[reason] = (rejected[reason] ?? 0) + 1;
  const stores = listed(() => listFolder(site.path(layout.stores)))
    .map((name) => site.path(layout.stores, name))
    .filter((store) => fs.existsSync(`${store}/new`));
  const responses = listed(() => listMaildir(site.path(layout.responses))).map(
    ({ file }) => `${layout.responses}/${file}`,
  );
  const status: Status = {
    pending: {
      count: pending.length,
      oldestAgeSeconds: Math.max(0, Math.floor((site.now() - (pending[0]?.modified ?? Infinity)) / 1000)),
    },
    rejected,
    stores: {
      count: stores.length,
      messages: stores.reduce((sum, store) => sum + listed(() => listMaildir(store)).length, 0),
    },
    responses: responses.length,
    keptResponses: listed(() => onlyCopiesAmong(site, responses)),
    unsendable: listed(() => listUnsendable(site)).map((queued) => outgoing(site, queued)),
    lastRun: fs.statSync(site.path(layout.lastRun), { throwIfNoEntry: false })?.mtime.toISOString(),
    pages: 0,
    queued: [],
    expiringKeys: [],
    obstacles: [],
  };
  try {
    const { settings } = await site.config();
    status.expiringKeys = (await describeKeys(site))
      .filter((key) => key.state === 'expired' || expiresSoon(key, site.now()))
      .map(({ fingerprint, user, expires }) => ({ fingerprint, user, expires }));
    status.pages = listed(() => listPages(site, settings.page_extension)).length;
    status.queued = listed(() => listQueued(site, settings)).map((queued) => outgoing(site, queued));
    const gitMirror = await standingOf(site, settings);
    if (gitMirror) status.gitMirror = gitMirror;
    if (settings.imap !== undefined) status.mailbox = mailboxStatus(site, settings.imap);
  } catch (error) {
    status.configError = obstacleFrom('configuration', error).message;
  }
  for (const obstacle of await obstaclesOf(site))
    if (pending.length > 0 || !(await lacksOnlyPassphrase(site, obstacle))) status.obstacles.push(obstacle);
  // Mostly these are the same faults in other words.
  if (status.obstacles.length === 0) status.obstacles = unread.slice(0, 10);
  return status;
}
