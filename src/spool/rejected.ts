import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { freshName } from '../disk/maildir.js';
import { inheritOwner } from '../disk/owner.js';
import { removeIfPresent, sync } from '../disk/write.js';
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
    const { time, reason, detail, user, signer, id } = readRejectionRecord(site, withoutFlags(name)) ?? {};
    return {
      file: withoutFlags(name),
      path: file,
      size,
      time: time ?? new Date(modified).toISOString(),
      reason,
      detail,
      user,
      signer,
      id,
    };
  });
  const wanted = new Set(names.map((name) => withoutFlags(name.split('/').at(-1) ?? name)));
  const missing = [...wanted].find((name) => !all.some((entry) => entry.file === name));
  if (missing !== undefined)
    throw new InputError(`No refused message is called "${missing}". See "moinspool rejected list".`);
  return wanted.size === 0 ? all : all.filter((entry) => wanted.has(entry.file));
}

/** Moves messages back into the spool. They keep their time of arrival. */
export function requeueRejected(site: Site, entries: readonly Rejected[]): void {
  const target = site.path(layout.incoming, 'new');
  for (const entry of entries) {
    // Under its old name, an unfinished journal would take the file for an input that it has dealt with.
    const from = site.path(entry.path);
    const to = `${target}/${freshName()}`;
    if (fs.statSync(from).dev === fs.statSync(target).dev) fs.renameSync(from, to);
    else copyAcross(from, site.path(layout.incoming, 'tmp', freshName()), to);
  }
  sync(target);
  purgeRejected(site, entries);
}

function copyAcross(from: string, temporary: string, to: string): void {
  const { atime, mtime } = fs.statSync(from);
  fs.copyFileSync(from, temporary);
  inheritOwner(temporary);
  fs.utimesSync(temporary, atime, mtime);
  sync(temporary);
  fs.renameSync(temporary, to);
}

export function purgeRejected(site: Site, entries: readonly Rejected[]): void {
  for (const entry of entries) {
    removeIfPresent(site.path(entry.path));
    removeIfPresent(site.path(reasonFileOf(entry.file)));
  }
}
