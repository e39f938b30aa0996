// What went wrong in the last scan. Whatever the cause, and whoever ran the scan with whatever rights and
// passphrase, this is how `check`, `status` and /health come to know of it.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { dropCache, writeCache } from '../disk/cache-file.js';
import { readCache } from '../disk/read.js';
import type { Site } from '../site/site.js';

export interface Setback {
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
const inThisProcess = new WeakMap<Site, Setback[]>();

export function recordSetbacks(site: Site, all: readonly Setback[]): void {
  const setbacks = all.slice(0, mostKept);
  inThisProcess.set(site, setbacks);
  if (setbacks.length > 0) writeCache(site.path(layout.setbacks), setbacks);
  else dropCache(site.path(layout.setbacks));
}

export function readSetbacks(site: Site): Setback[] {
  const saved = readCache(site.path(layout.setbacks));
  const setbacks = Array.isArray(saved) ? (saved as Setback[]) : (inThisProcess.get(site) ?? []);
  const waits = (name: string): boolean =>
    ['new', 'cur'].some((folder) => fs.existsSync(site.path(layout.incoming, folder, name)));
  return setbacks.filter(({ file, count }) => file === undefined || count > 1 || waits(file));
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
