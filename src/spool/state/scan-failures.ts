// What went wrong in the last scan. Whatever the cause, and whoever ran the scan with whatever rights and
// passphrase, this is how `check`, `status` and /health come to know of it.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { dropCache, writeCache } from '../../disk/cache-file.js';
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
  if (failures.length > 0) writeCache(site.path(layout.scanFailures), failures);
  else dropCache(site.path(layout.scanFailures));
}

export function readScanFailures(site: Site): ScanFailure[] {
  const saved = readCache(site.path(layout.scanFailures));
  const failures = Array.isArray(saved) ? (saved as ScanFailure[]) : (inThisProcess.get(site) ?? []);
  const waits = (name: string): boolean =>
    ['new', 'cur'].some((folder) => fs.existsSync(site.path(layout.incoming, folder, name)));
  return failures.filter(({ file, count }) => file === undefined || count > 1 || waits(file));
}

interface HookFailure {
  command: readonly string[];
  notice: string;
}

export function recordHookFailure(site: Site, failure: HookFailure | undefined): void {
  if (failure) writeCache(site.path(layout.hookFailure), failure);
  else dropCache(site.path(layout.hookFailure));
}

/** How this on_change command failed, while it still has to be told of pages. */
export function readHookFailure(site: Site, command: readonly string[] | undefined): string | undefined {
  if (!command || !fs.existsSync(site.path(layout.changed))) return undefined;
  const failure = readCache(site.path(layout.hookFailure)) as Partial<HookFailure> | null | undefined;
  return JSON.stringify(failure?.command) === JSON.stringify(command) ? failure?.notice : undefined;
}
