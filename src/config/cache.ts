// Loading the YAML parser and the schema takes longer than a run that finds no mail, and parsing large
// dictionaries longer than one that finds some. So the result is kept while its sources stay the same.
import { buildStamp } from '../disk/build-stamp.js';
import { writeCache } from '../disk/cache-file.js';
import { readCache, stampOf } from '../disk/read.js';
import type { ConfigFiles } from './load.js';

/** Each map is a list of its entries. */
type Saved = Record<'sources', [string, string][]> & Record<'ownRecipients', [string, []][]>;

/** A copy of the site has files of its own. */
function originOf(root: string): string {
  return `${buildStamp()} ${root}`;
}

export function isCurrent(sources: Iterable<[string, string]>): boolean {
  return [...sources].every(([file, stamp]) => stampOf(file) === stamp);
}

export function readCachedConfig(file: string, root: string): ConfigFiles | undefined {
  const saved = readCache(file, originOf(root)) as Saved | undefined;
  if (!saved || !isCurrent(saved.sources)) return undefined;
  const ownRecipients = saved.ownRecipients.map(([user, own]) => [user, new Map(own)]);
  const parts = Object.entries({ ...saved, ownRecipients }).map(([name, part]) => [
    name,
    Array.isArray(part) ? new Map(part as []) : part,
  ]);
  return Object.fromEntries(parts) as ConfigFiles;
}

export function cacheConfig(file: string, root: string, config: ConfigFiles): void {
  const plain = (value: unknown): unknown =>
    value instanceof Map ? [...value].map(([key, inner]: [unknown, unknown]) => [key, plain(inner)]) : value;
  const saved = Object.fromEntries(Object.entries(config).map(([name, value]) => [name, plain(value)]));
  writeCache(file, saved, originOf(root));
}
