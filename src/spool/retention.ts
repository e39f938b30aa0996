// Deletes old refused mail and responses, so that junk cannot fill the disk. The caller holds the lock.
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { writeCache } from '../disk/cache-file.js';
import { listFolder, readCache } from '../disk/read.js';
import { removeIfPresent } from '../disk/write.js';
import type { Site } from '../site/site.js';
import { sweepAnswers } from './state/awaited-outcomes.js';
import { listPending } from './incoming.js';
import { listRejected, purgeRejected } from './rejected.js';
import { onlyCopiesAmong } from './responses.js';

type Retention = Settings['retention'];

/** What the last look found, so that most scans need not look. */
interface Survey {
  time: number;
  /** Then, and everything that was refused since. */
  rejectedBytes: number;
}

/** What a refused file takes with its reason: two files, each at least one block. */
export function diskUseOf(size: number): number {
  return (Math.ceil(size / 4096) + 1) * 4096;
}

function pruneRejected(
  site: Site,
  { rejected: age, rejected_size: cap }: Retention,
): { count: number; bytesLeft: number } {
  const all = listRejected(site);
  const doomed = new Set(all.filter(({ time }) => age !== null && site.now() - Date.parse(time) > age));
  const kept = all.filter((entry) => !doomed.has(entry));
  let bytesLeft = kept.reduce((sum, { size }) => sum + diskUseOf(size), 0);
  // A flood of junk must not push out signed mail that only waits for a permission, so that goes last.
  // Further copies of it are junk too, since anyone can make them.
  const firstCopies = new Set(
    new Map(kept.toReversed().flatMap((entry) => (entry.id ? [[entry.id, entry]] : []))).values(),
  );
  const order = kept.toSorted((a, b) => Number(firstCopies.has(a)) - Number(firstCopies.has(b)));
  // Going well below the cap spares the next piece of junk another listing.
  const goal = cap !== null && bytesLeft > cap ? cap * 0.9 : Infinity;
  for (const entry of order) {
    if (bytesLeft <= goal) break;
    doomed.add(entry);
    bytesLeft -= diskUseOf(entry.size);
  }
  purgeRejected(site, [...doomed]);
  return { count: doomed.size, bytesLeft };
}

function pruneResponses(site: Site, age: number | null): number {
  const old = listPending(site.root, layout.responses)
    .filter(({ modified }) => age !== null && site.now() - modified > age)
    .map(({ file }) => file);
  const kept = new Set(onlyCopiesAmong(site, old));
  for (const file of old) if (!kept.has(file)) removeIfPresent(site.path(file));
  return old.length - kept.size;
}

/** A request is only answered within minutes of its Date, so nothing needs the record of an older one. */
function pruneStrangers(site: Site): void {
  for (const hour of listFolder(site.path(layout.strangers)))
    if (site.now() - Date.parse(`${hour}:00Z`) > 86_400_000)
      removeIfPresent(site.path(layout.strangers, hour));
}

/** The last survey, unless it is time for another. */
function recentSurvey(site: Site, retention: Retention): Survey | undefined {
  const last = readCache(site.path(layout.survey), JSON.stringify(retention)) as Survey | undefined;
  const interval = Math.min(
    86_400_000,
    (retention.rejected ?? Infinity) / 10,
    (retention.responses ?? Infinity) / 10,
  );
  return last && Math.abs(site.now() - last.time) < interval ? last : undefined;
}

/** It needs no lock. */
export function isPruningDue(site: Site, retention: Retention): boolean {
  return recentSurvey(site, retention) === undefined;
}

/** `refusedBytes` is the disk use of what was just refused. Returns a notice if anything was deleted. */
export function prune(site: Site, retention: Retention, refusedBytes: number): string | undefined {
  const save = (survey: Survey): void =>
    writeCache(site.path(layout.survey), survey, JSON.stringify(retention));
  const last = recentSurvey(site, retention);
  if (last) {
    const rejectedBytes = last.rejectedBytes + refusedBytes;
    if (refusedBytes > 0) save({ ...last, rejectedBytes });
    if (rejectedBytes <= (retention.rejected_size ?? Infinity)) return undefined;
  }
  const { count, bytesLeft } = pruneRejected(site, retention);
  sweepAnswers(site);
  pruneStrangers(site);
  const responses = pruneResponses(site, retention.responses);
  save({ time: site.now(), rejectedBytes: bytesLeft });
  return count + responses > 0
    ? `Pruned as retention in site.yaml says: rejected=${count} responses=${responses}`
    : undefined;
}
