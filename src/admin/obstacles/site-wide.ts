// The obstacles that can be found at a cost that does not grow with the pages and the mail.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { formatDuration } from '../../config/quantities.js';
import { ifPresent } from '../../disk/read.js';
import { committedLog, firstFormatWithLog, lostLog } from '../../history/log/log-file.js';
import { requireSite } from '../../site/format.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';
import { readMailboxFailure } from '../../spool/state/mailbox.js';
import { mixedStateOf } from '../../spool/state/mixed-state.js';
import { readHookFailure, readScanFailures } from '../../spool/state/scan-failures.js';
import { accessJudge } from './access.js';
import { lookFor, type Obstacle, obstacleFrom } from './obstacle.js';

/** Longer than on_change may take. */
const stallTime = 15 * 60_000;

const { incoming, rejected, responses, pages, stores, attachments, history, state } = layout;
const mailFolders = [`${incoming}/new`, `${incoming}/cur`];
const otherFolders = [`${rejected}/new`, `${responses}/new`, pages, stores, attachments, history, state];

function* faultsOfFolder(site: Site, folder: string): Generator<string | undefined> {
  const { blocks, bavail, files, ffree } = fs.statfsSync(`${site.path(folder)}/`);
  if ((blocks > 0 && bavail === 0) || (files > 0 && ffree === 0))
    yield 'A disk of the site is full. Free some space on it; "df" and "df -i" show what it lacks.';
  yield accessJudge(site)(folder, 'rwx');
}

/** When some message that waits came into the spool. It does not list a whole backlog. */
function someArrival(folder: string): number | undefined {
  const listing = ifPresent(() => fs.opendirSync(folder));
  try {
    for (let entry; (entry = listing?.readSync());) {
      if (entry.isFile() && !entry.name.startsWith('.'))
        return fs.lstatSync(`${folder}/${entry.name}`, { throwIfNoEntry: false })?.ctimeMs;
    }
    return undefined;
  } finally {
    listing?.closeSync();
  }
}

function* stall(site: Site): Generator<string> {
  const lastRun = fs.statSync(site.path(layout.lastRun), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (site.now() - lastRun < stallTime) return;
  if (mailFolders.some((folder) => site.now() - (someArrival(site.path(folder)) ?? Infinity) > stallTime)) {
    yield `Mail has waited for over ${formatDuration(stallTime)}, and no scan has ended in that time. Start "moinspool watch" or "run", or end the "hold" or backup that keeps the site locked.`;
  }
}

/** A journal alone is no fault: a scan may be at work, and the next one finishes what a crash left. */
function* stuckBatch(site: Site): Generator<string> {
  const fatal = readJournal(site) && readScanFailures(site).find(({ isFatal }) => isFatal);
  if (fatal)
    yield `A batch is unfinished, and all mail waits for it: ${fatal.detail} Then run "moinspool run".`;
}

function* brokenLog(site: Site): Generator<string> {
  if (requireSite(site.root) >= firstFormatWithLog && !committedLog(site).head) yield lostLog(site).message;
}

function* failures(site: Site, known: readonly Obstacle[]): Generator<string> {
  for (const { detail, count } of readScanFailures(site)) {
    if (known.some(({ message }) => detail.includes(message) || message.includes(detail))) continue;
    const what = count === 0 ? 'failed' : `deferred ${count} message${count === 1 ? '' : 's'}`;
    yield `The last scan ${what}: ${detail} The next scan tries again.`;
  }
}

/** `deferred`, `stalled` and `mailbox` tell of the past. Every other kind holds now. */
export async function siteWideObstacles(site: Site): Promise<Obstacle[]> {
  const found: Obstacle[] = [];
  await site.keyring().catch((error: unknown) => found.push(obstacleFrom('configuration', error)));
  const look = (...args: Parameters<typeof lookFor>): unknown => found.push(...lookFor(...args));
  look('mixed', () => [mixedStateOf(site)?.message]);
  look('journal', () => stuckBatch(site));
  for (const folder of [...mailFolders, ...otherFolders]) look('disk', () => faultsOfFolder(site, folder));
  if (found.length === 0) look('file', () => brokenLog(site));
  const settings = (await site.config().catch(() => undefined))?.settings;
  const hook = readHookFailure(site, settings?.on_change);
  if (hook) found.push({ kind: 'on_change', message: `${hook} "moinspool run" tries it again.` });
  look('deferred', () => failures(site, found));
  if (found.length === 0) look('stalled', () => stall(site));
  const mailbox = readMailboxFailure(site, settings?.imap);
  if (mailbox)
    found.push({ kind: 'mailbox', message: `The last try to collect mail failed: ${mailbox.message}` });
  return found;
}
