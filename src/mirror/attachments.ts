// A revision does not list its attachments, but its text names each, and every name starts with a hash.
import path from 'node:path';
import { layout } from '../config/layout.js';
import { listFolder } from '../disk/read.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { readJournal } from '../spool/state/journal.js';

const hashLength = 17;

/** The journal comes first: what it no longer lists has its real name by then. */
function committedNames(site: Site, folder: string): string[] {
  const { journal, committed } = readJournal(site) ?? {};
  const staged = committed ? journal?.renames.filter(({ file }) => path.dirname(file) === folder) : undefined;
  const names = [...(staged ?? []).map(({ file }) => path.basename(file)), ...listFolder(site.path(folder))];
  return [...new Set(names)].filter((name) => /^[\da-f]{16}-[\p{L}\p{M}\p{N}._-]*$/u.test(name)).sort();
}

/** The page's attachments that the text names, as paths relative to the site. */
export function attachmentsNamedIn(site: Site, page: PageName, text: Buffer): string[] {
  const hashes = new Set(text.toString('latin1').match(/[\da-f]{16}-/g));
  if (hashes.size === 0) return [];
  const folder = `${layout.attachments}/${folderOf(page)}`;
  const alike = committedNames(site, folder).filter((name) => hashes.has(name.slice(0, hashLength)));
  // The same bytes may have come under two names. A link may spell a name with escapes.
  const exact = new Set(alike.filter((name) => text.includes(name)));
  const found = new Set([...exact].map((name) => name.slice(0, hashLength)));
  return alike
    .filter((name) => exact.has(name) || !found.has(name.slice(0, hashLength)))
    .map((name) => `${folder}/${name}`);
}
