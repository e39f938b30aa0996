import fs from 'node:fs';
import path from 'node:path';
import { ConfigError } from '../errors/failures.js';

/** Where things lie, relative to the site's folder. */
export const layout = {
  config: 'config',
  settings: 'config/site.yaml',
  incoming: 'spool/incoming',
  rejected: 'spool/rejected',
  reasons: 'spool/rejected/reasons',
  responses: 'spool/responses',
  outbox: 'spool/outbox',
  unsendable: 'spool/outbox/unsendable',
  pages: 'spool/pages',
  stores: 'spool/stores',
  attachments: 'spool/attachments',
  history: 'spool/history',
  revisions: 'spool/history/pages',
  originals: 'spool/history/originals',
  signerKeys: 'spool/history/keys',
  state: 'spool/state',
  format: 'spool/state/format',
  lock: 'spool/state/lock',
  configLock: 'spool/state/config.lock',
  pendingJournal: 'spool/state/journal.pending',
  committedJournal: 'spool/state/journal.committed',
  replay: 'spool/state/replay',
  clock: 'spool/state/clock',
  invitations: 'spool/state/invitations',
  changed: 'spool/state/changed',
  attempts: 'spool/state/attempts',
  outboxLock: 'spool/state/outbox.lock',
  lastRun: 'spool/state/last-run.cache',
  survey: 'spool/state/retention.cache',
  configCache: 'spool/state/config.cache',
  keyIndex: 'spool/state/key-index.cache',
} as const;

export const formatVersion = 1;

/** Throws unless `root` is a site that this release can read and write. */
export function requireSite(root: string): void {
  const file = path.join(root, layout.format);
  if (!fs.statSync(file, { throwIfNoEntry: false })) {
    throw new ConfigError(
      `${root} is not a site. Run "moinspool init" there, or name the site with --site or MOINSPOOL_SITE.`,
    );
  }
  const found = fs.readFileSync(file, 'utf8').trim();
  if (found === String(formatVersion)) return;
  throw new ConfigError(
    Number(found) > formatVersion
      ? `The site has format ${found}, and this release reads format ${formatVersion}. Install a newer moinspool.`
      : `${file} does not hold a format version. Restore it from a backup.`,
  );
}
