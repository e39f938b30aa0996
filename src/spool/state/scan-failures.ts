// What went wrong in the last scan. Whatever the cause, and whoever ran the scan with whatever rights and
// passphrase, this is how `check`, `status` and /health come to know of it.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { writeCache } from '../../disk/cache-file.js';
import { readCache } from '../../disk/read.js';
import type { Site } from '../../site/site.js';

export interface ScanFailure {
  /** The cause and the remedy. */
  detail: string;
  /** How many messages wait for it. */
  count: number;
  /** The name of the first of those. */
  file?: string;
  /** Whether it ended the scan. */
  isFatal?: boolean;
}

/** A backlog can have a cause per message. */
const mostKept = 20;

/** On a full disk the file cannot be written, and the process that scans must still know. */
const inThisProcess = new WeakMap<Site, ScanFailure[]>();

export function recordScanFailures(site: Site, all: readonly ScanFailure[]): void {
  const failures = all.slice(0, mostKept);
  inThisProcess.set(site, failures);
  writeCache(site.path(layout.scanFailures), failures.length > 0 ? failures : undefined);
}

export function readScanFailures(site: Site): ScanFailure[] {
  const saved = readCache(site.path(layout.scanFailures));
  const failures = Array.isArray(saved) ? (saved as ScanFailure[]) : (inThisProcess.get(site) ?? []);
  const waits = (name: string): boolean =>
    ['new', 'cur'].some((folder) => fs.existsSync(site.path(layout.incoming, folder, name)));
  return failures.filter(({ file, count }) => file === undefined || count > 1 || waits(file));
}

export function recordHookFailure(site: Site, command: readonly string[], notice: string | undefined): void {
  writeCache(site.path(layout.hookFailure), notice, JSON.stringify(command));
}

/** How this on_change command failed, while it still has to be told of pages. */
export function readHookFailure(site: Site, command: readonly string[] | undefined): string | undefined {
  if (!command || !fs.existsSync(site.path(layout.changed))) return undefined;
  return readCache(site.path(layout.hookFailure), JSON.stringify(command)) as string | undefined;
}
