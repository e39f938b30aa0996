// What a forger, or an earlier release, does to the history and the log.
import fs from 'node:fs';
import { LogWriter, lineOf } from '#dist/history/log/log-file.js';
import { chainStart, historyFileOf } from '#dist/history/revisions.js';
import { filesBelow, sha256 } from './files.js';

export const logFile = 'spool/history/log.jsonl';

const parsedLines = (text) => (text.match(/.+/g) ?? []).map((line) => JSON.parse(line));

export const entriesOf = (site) => parsedLines(site.read(logFile)).filter(({ leaf }) => leaf);

/** Each with its `page`, in the order of the log. */
export function revisionsOf(site) {
  const all = filesBelow(site.path('spool/history/pages')).flatMap((file) =>
    parsedLines(site.read('spool/history/pages', file)).map((revision) => ({
      page: decodeURIComponent(file.replace(/\.jsonl$/, '')),
      ...revision,
    })),
  );
  return all.sort((a, b) => a.logged - b.logged);
}

/** Puts these in place of all histories, numbered and chained anew. */
export function writeHistories(site, revisions) {
  fs.rmSync(site.path('spool/history/pages'), { recursive: true });
  const lines = new Map();
  for (const { page, ...revision } of revisions) {
    const own = lines.get(page) ?? [];
    const previous = own.length > 0 ? sha256(own.at(-1)) : chainStart(page);
    own.push(`${JSON.stringify({ ...revision, revision: own.length + 1, previous })}\n`);
    lines.set(page, own);
  }
  for (const [page, own] of lines) site.write(historyFileOf(page), own.join(''));
}

/** Makes the log fit the histories again, with its origin and its salts. */
export function rebuildLog(site) {
  const [[start], entries] = [parsedLines(site.read(logFile)), entriesOf(site)];
  const writer = new LogWriter(start);
  const lines = revisionsOf(site).map((revision, index) =>
    writer.addRevision(revision.page, revision, entries[index]?.salt),
  );
  site.write(logFile, lineOf(start) + lines.join('') + lineOf(writer.head));
}

export function takeBackToFormat5(site) {
  writeHistories(
    site,
    revisionsOf(site).map((revision) => ({ ...revision, logged: undefined })),
  );
  const marks = fs.readdirSync(site.path('spool/state')).filter((name) => name.startsWith('mark-'));
  for (const file of [logFile, ...marks.map((name) => `spool/state/${name}`)]) fs.rmSync(site.path(file));
  site.write('spool/state/format', '5\n');
}
