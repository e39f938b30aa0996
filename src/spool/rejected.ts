import { layout } from '../config/layout.js';
import { removeIfPresent } from '../disk/write.js';
import { InputError } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { listPending } from './incoming.js';
import { readRejectionRecord, reasonFileOf, type RejectionRecord, withoutFlags } from './rejection-record.js';

export interface Rejected extends Omit<RejectionRecord, 'identity'> {
  /** The name to give to `rejected show`, `retry` and `purge`. */
  file: string;
  /** Relative to the site. */
  path: string;
  size: number;
}

/** The refused messages in arrival order: those named, or all. */
export function listRejected(site: Site, names: readonly string[] = []): Rejected[] {
  const all = listPending(site.root, layout.rejected).map(({ name, file, size, modified }) => {
    const record = readRejectionRecord(site, withoutFlags(name));
    delete record?.identity;
    return { file: withoutFlags(name), path: file, size, time: new Date(modified).toISOString(), ...record };
  });
  const wanted = new Set(names.map((name) => withoutFlags(name.split('/').at(-1) ?? name)));
  const missing = [...wanted].find((name) => !all.some((entry) => entry.file === name));
  if (missing !== undefined)
    throw new InputError(`No refused message is called "${missing}". See "moinspool rejected list".`);
  return wanted.size === 0 ? all : all.filter((entry) => wanted.has(entry.file));
}

export function purgeRejected(site: Site, entries: readonly Rejected[]): void {
  for (const entry of entries) {
    removeIfPresent(site.path(entry.path));
    removeIfPresent(site.path(reasonFileOf(entry.file)));
  }
}
