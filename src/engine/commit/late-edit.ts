// A page that someone edited after its batch was decided, most likely while a crash had stopped the site. The batch
// is committed by then, so both must count. The next update finds that the page differs, and records the edit.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { readIfPresent, stampOf, withFile } from '../../disk/read.js';
import { removeIfPresent, writeAll } from '../../disk/write.js';
import { bothChanges } from '../../history/both-changes.js';
import { holding } from '../../history/history-lines.js';
import { PageHistory } from '../../history/page-history.js';
import { textAt } from '../../history/provenance.js';
import { type PageName, pageOfPath } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import type { PageGuard } from '../../spool/journal.js';

/** The page's text, if it is no longer what the batch was decided on. */
function editOf(site: Site, file: string, { stamp, sha256 }: PageGuard): Buffer | undefined {
  if (stampOf(site.path(file)) === stamp) return undefined;
  const text = readIfPresent(site.path(file)) ?? Buffer.alloc(0);
  return digest(text) === sha256 ? undefined : text;
}

function historyOf(site: Site, file: string): PageHistory {
  const name = path.relative(layout.pages, file).replace(/\.\w+$/, '');
  return new PageHistory(site, pageOfPath(name) as PageName);
}

/** Both other texts come from the history, so that a recovery which is repeated gets the same. */
function merged(history: PageHistory, guard: PageGuard, edited: Buffer): Buffer {
  let base = 0;
  for (const { revision, sha256 } of history.backward(history.count, holding(guard.sha256)))
    if (sha256 === guard.sha256 && (base = revision)) break;
  return bothChanges(textAt({ history }, base), edited, textAt({ history }, history.count));
}

function rewrite(file: string, text: Buffer): void {
  const temporary = path.join(path.dirname(file), '.moinspool-merged');
  const write = (fd: number): void => {
    fs.fchmodSync(fd, fs.statSync(file).mode);
    writeAll(fd, text);
    fs.fsyncSync(fd);
  };
  withFile(temporary, 'w', write, 0o600);
  fs.renameSync(temporary, file);
}

/** Before `staged` takes the place of the page in `file`. */
export function keepLateEdit(site: Site, file: string, guard: PageGuard, staged: string): void {
  const edited = editOf(site, file, guard);
  if (edited) rewrite(staged, merged(historyOf(site, file), guard, edited));
}

/** An edit goes along to the page's new name. Of a deleted page, only what it added stays. Returns the folders to sync. */
export function removePage(site: Site, file: string, guard: PageGuard): string[] {
  const [page, edited] = [site.path(file), editOf(site, file, guard)];
  const history = edited?.length ? historyOf(site, file) : undefined;
  const movedTo = history?.last?.movedTo;
  const successor = movedTo && site.path(layout.pages, new PageHistory(site, movedTo).last?.file ?? '');
  if (successor && digest(readIfPresent(successor) ?? '') === guard.sha256) {
    fs.renameSync(page, successor);
    return [successor, page].map((name) => path.dirname(name));
  }
  const rest = history && edited && merged(history, guard, edited);
  if (rest?.toString('latin1').trim()) rewrite(page, rest);
  else removeIfPresent(page);
  return [path.dirname(page)];
}
