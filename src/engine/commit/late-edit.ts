// A page that someone edited after its batch was decided, most likely while a crash had stopped the site. The batch
// is committed by then, so both must count. The next update finds that the page differs, and records the edit.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { ifPresent, readIfPresent, stampOf, withFile } from '../../disk/read.js';
import { removeIfPresent, writeAll } from '../../disk/write.js';
import { bothChanges } from '../../text/both-changes.js';
import { PageHistory } from '../../history/page-history.js';
import { textAt } from '../../history/provenance.js';
import { toLf } from '../../mime/bytes.js';
import { type PageName, pageOfPath } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import type { JournalledRemoval, PageGuard } from '../../spool/state/journal.js';
import { unlessDamaged } from '../../history/revisions.js';

function historyOf(site: Site, file: string): PageHistory {
  const name = path.relative(layout.pages, file).replace(/\.\w+$/, '');
  return new PageHistory(site, pageOfPath(name) as PageName);
}

/**
 * Both other texts come from the history, so that a recovery which is repeated gets the same. Undefined if that is
 * damaged, which is for the audit to tell and must not hold up mail.
 */
function merged(site: Site, file: string, { sha256 }: PageGuard, edited: Buffer): Buffer | undefined {
  return unlessDamaged(() => {
    const history = historyOf(site, file);
    let number = 0;
    for (const revision of history.backward({ sha256 })) {
      if (revision.sha256 !== sha256) continue;
      number = revision.revision;
      break;
    }
    const base = textAt({ history }, number);
    // An editor that changes the line ends has not made every line its own.
    return bothChanges(toLf(base), toLf(edited), toLf(textAt({ history }, history.count)));
  });
}

/** With the mode of the file `like`. */
function put(file: string, text: Buffer, like: string): void {
  const write = (fd: number): void => {
    fs.fchmodSync(fd, fs.statSync(like).mode);
    writeAll(fd, text);
    fs.fsyncSync(fd);
  };
  withFile(`${like}.merged`, 'w', write, 0o600);
  fs.renameSync(`${like}.merged`, file);
}

/** Where an edit that cannot be merged is kept. No page has that ending. */
const asideOf = (page: string, text: Buffer): string => `${page}.by-hand-${digest(text).slice(0, 6)}`;

/** Before `staged` takes the place of the page in `file`. After a redaction, the history lacks the text to merge from. */
export function keepLateEdit(
  site: Site,
  file: string,
  guard: PageGuard,
  staged: string,
  mayMerge: boolean,
): void {
  if (stampOf(site.path(file)) === guard.stamp) return;
  const edited = readIfPresent(site.path(file)) ?? Buffer.alloc(0);
  if (digest(edited) === guard.sha256) return;
  const text = mayMerge ? merged(site, file, guard, edited) : undefined;
  if (text) put(staged, text, staged);
  else put(asideOf(site.path(file), edited), edited, staged);
}

/**
 * The page first takes the place of its empty mark, so a file that is made under its name after that is left alone.
 * An edit goes along to the page's new name. Of a deleted page, only what it added stays. Returns the folders to sync.
 */
export function removePage(site: Site, { file, guard, mark }: JournalledRemoval): string[] {
  const page = site.path(file);
  // A journal of format 2 or 3 may have no mark.
  if (mark === undefined) {
    if (digest(readIfPresent(page) ?? '') === guard.sha256) removeIfPresent(page);
    return [path.dirname(page)];
  }
  const taken = site.path(mark);
  if (fs.statSync(taken, { throwIfNoEntry: false })?.size === 0) ifPresent(() => fs.renameSync(page, taken));
  const text = readIfPresent(taken);
  if (text?.length && digest(text) !== guard.sha256) {
    const movedTo = historyOf(site, file).last?.movedTo;
    const successor = movedTo && site.path(layout.pages, new PageHistory(site, movedTo).last?.file ?? '');
    if (successor && digest(readIfPresent(successor) ?? '') === guard.sha256) {
      fs.renameSync(taken, successor);
      return [successor, page].map((name) => path.dirname(name));
    }
    const rest = merged(site, file, guard, text);
    const isFree = rest !== undefined && (readIfPresent(page)?.equals(rest) ?? true);
    if (!isFree) put(asideOf(page, text), text, taken);
    else if (rest.toString('latin1').trim()) put(page, rest, taken);
  }
  removeIfPresent(taken);
  return [path.dirname(page)];
}
