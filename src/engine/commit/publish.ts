// States 5 to 7 of docs/internals.md. Every step can be repeated, since recovery starts from the top.
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { layout } from '../../config/layout.js';
import { listMaildir } from '../../disk/maildir.js';
import { abreast, removeIfPresent, sync, syncEach } from '../../disk/write.js';
import { asLocalFault, codeOf, LocalFault } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { identityOf, type Journal } from '../../spool/state/journal.js';
import { keepLateEdit, removePage } from './late-edit.js';

async function renameStaged(site: Site, { renames, redaction }: Journal): Promise<void> {
  for (const rename of renames) {
    const [staged, file] = [site.path(rename.staged), site.path(rename.file)];
    if (!fs.existsSync(staged)) continue;
    if (rename.guard) keepLateEdit(site, rename.file, rename.guard, staged, !redaction);
    fs.renameSync(staged, file);
    // rename(2) does nothing if both names are links to one file.
    if (fs.existsSync(staged)) fs.unlinkSync(staged);
  }
  const targets = new Set(renames.map(({ file }) => site.path(path.dirname(file))));
  await syncExisting([...targets]);
  // Only now, or a power cut could keep the loss of the old name and not the gain of the new.
  await syncExisting(
    renames.map(({ staged }) => site.path(path.dirname(staged))).filter((folder) => !targets.has(folder)),
  );
}

function syncExisting(folders: readonly string[]): Promise<void> {
  return syncEach([...new Set(folders)].filter((folder) => fs.existsSync(folder)));
}

/** Returns the folders to sync. */
function deleteStored(site: Site, { deletions }: Journal): string[] {
  const byMaildir = new Map<string, Set<string>>();
  for (const { maildir, name } of deletions)
    byMaildir.set(maildir, (byMaildir.get(maildir) ?? new Set<string>()).add(name));
  return [...byMaildir].flatMap(([maildir, names]) => {
    const folder = site.path(maildir);
    // A reader may rename a message between our listing and our unlink, so list until none is left.
    for (let left = names.size; left > 0;) {
      const doomed = listMaildir(folder).filter(({ name }) => names.has(name));
      for (const { file } of doomed) removeIfPresent(`${folder}/${file}`);
      left = doomed.length;
    }
    return [`${folder}/new`, `${folder}/cur`];
  });
}

/** An input that stays is harmless: it is on record, and will be a duplicate. So it holds nothing up. */
async function removeInputs(site: Site, { inputs }: Journal): Promise<LocalFault | undefined> {
  let fault: LocalFault | undefined;
  const unlink = promisify(fs.unlink);
  await abreast(inputs, async (input) => {
    const file = `${site.root}/${input.file}`;
    try {
      const stat = fs.lstatSync(file, { throwIfNoEntry: false });
      if (stat && identityOf(stat) === input.identity) await unlink(file);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return;
      fault ??= new LocalFault(
        `A message that was dealt with stays in the spool: ${asLocalFault(error).message}`,
      );
    }
  });
  return fault;
}

/** Makes a committed batch visible and drops its journal. Returns a fault that did not stop it. */
export async function publish(site: Site, journal: Journal): Promise<LocalFault | undefined> {
  // Here and not beside the rename, because a killed process may have done the one without the other.
  sync(site.path(layout.state));
  await renameStaged(site, journal);
  const removed = (journal.removals ?? []).flatMap((removal) => removePage(site, removal));
  const erased = (journal.redaction?.erasures ?? []).map((file) => site.path(file));
  erased.forEach(removeIfPresent);
  const emptied = [...removed, ...erased.map((file) => path.dirname(file)), ...deleteStored(site, journal)];
  const fault = await removeInputs(site, journal);
  await syncExisting([...emptied, ...journal.inputs.map(({ file }) => `${site.root}/${path.dirname(file)}`)]);
  // Should a power cut bring the journal back, it finds nothing left to do.
  fs.unlinkSync(site.path(layout.committedJournal));
  return fault;
}
