import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { listMaildir } from '../disk/maildir.js';
import { listFolder } from '../disk/read.js';
import { Failure } from '../errors/failures.js';
import { listPages } from '../history/page-record.js';
import type { Site } from '../site/site.js';
import { listPending } from '../spool/incoming.js';
import { listQueued, listUnsendable, type Queued, readAttempts } from '../spool/outbox.js';
import { listRejected } from '../spool/rejected.js';
import { expiresSoon } from './check.js';
import { describeKeys } from './key-folder.js';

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
  /** Mail that waits to go out, and mail that was given up. */
  queued: Outgoing[];
  unsendable: Outgoing[];
  /** When a scan last ended. ISO 8601. */
  lastRun?: string;
  /** Keys that have expired, or will within 30 days. */
  expiringKeys: { fingerprint: string; user?: string; expires?: string }[];
  /** What is wrong with the configuration, if it cannot be read. The figures that need it are then 0. */
  configError?: string;
}

function outgoing(site: Site, queued: Queued): Outgoing {
  const { count = 0, error } = readAttempts(site, queued) ?? {};
  const { name, destination } = queued;
  return {
    file: name,
    to: 'address' in destination ? destination.address : destination.recipient,
    attempts: count,
    error,
  };
}

async function configured(
  site: Site,
): Promise<Pick<Status, 'pages' | 'queued' | 'expiringKeys' | 'configError'>> {
  try {
    const { settings } = await site.config();
    const keys = (await describeKeys(site)).filter(
      (key) => key.state === 'expired' || expiresSoon(key, site.now()),
    );
    return {
      pages: listPages(site, settings.page_extension).length,
      queued: listQueued(site, settings).map((queued) => outgoing(site, queued)),
      expiringKeys: keys.map(({ fingerprint, user, expires }) => ({ fingerprint, user, expires })),
    };
  } catch (error) {
    if (error instanceof Failure)
      return { pages: 0, queued: [], expiringKeys: [], configError: error.message };
    throw error;
  }
}

export async function statusOf(site: Site): Promise<Status> {
  const pending = listPending(site.root);
  const rejected: Status['rejected'] = {};
  for (const { reason = 'unknown' } of listRejected(site)) rejected[reason] = (rejected[reason] ?? 0) + 1;
  const stores = listFolder(site.path(layout.stores)).filter((name) =>
    fs.existsSync(site.path(layout.stores, name, 'new')),
  );
  return {
    pending: {
      count: pending.length,
      oldestAgeSeconds: Math.max(0, Math.floor((site.now() - (pending[0]?.modified ?? Infinity)) / 1000)),
    },
    rejected,
    stores: {
      count: stores.length,
      messages: stores.reduce((sum, name) => sum + listMaildir(site.path(layout.stores, name)).length, 0),
    },
    responses: listMaildir(site.path(layout.responses)).length,
    unsendable: listUnsendable(site).map((queued) => outgoing(site, queued)),
    lastRun: fs.statSync(site.path(layout.lastRun), { throwIfNoEntry: false })?.mtime.toISOString(),
    ...(await configured(site)),
  };
}
