// Gives a page another name. That makes a revision of both names.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { mayRead } from '../config/permissions.js';
import { digest } from '../disk/digest.js';
import { listFolder, readIfPresent } from '../disk/read.js';
import { Rejection } from '../errors/reasons.js';
import { revisionAt } from '../history/page-history.js';
import { readCommittedFile } from '../history/page-record.js';
import type { Place } from '../history/revisions.js';
import { Viewer } from '../history/viewer.js';
import { filesNamedIn, isMailedFile } from '../protocol/named-files.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import type { PageAction } from '../protocol/request.js';
import { type Acting, type Action, type Changing, type Deed, type Recorded, wrongForm } from './action.js';
import { changed, noteChange } from './shared/deeds.js';
import { missingPage, requireCurrent } from './shared/refusals.js';
import { ownAttachments } from '../plan/own-path.js';

/** Whoever may only write to a page must not get to read it by giving it another name. */
export function requireNoDisclosure({ config, user, page: from }: Acting, to: PageName): void {
  if (mayRead(config, user, to) && !mayRead(config, user, from))
    throw new Rejection(
      'not-permitted',
      `The user ${user} lacks the permission Read:${from}, and could read the page under its new name.`,
    );
}

/** The old folder keeps its attachments, since the old revisions rest on them. Links cost no space. */
export function renamePage(changing: Changing, to: PageName, undoes?: Place): Deed {
  const { plan, config, draftOf, page: from, attribution, time } = changing;
  const [source, target] = [draftOf(from), draftOf(to)];
  if (source.isMissing) throw missingPage(source);
  if (!target.isMissing)
    throw new Rejection(
      'bad-page-name',
      `There is a page ${to} already.`,
      'Choose another name, or first delete or rename that page.',
    );
  const [old, fresh] = [ownAttachments(plan.site, from), ownAttachments(plan.site, to)];
  const text = source.readText();
  const isFile = (name: string): boolean =>
    !name.startsWith('.') && fs.lstatSync(plan.site.path(old, name)).isFile();
  const anyone = new Viewer(plan.site, config);
  const names = listFolder(plan.site.path(old))
    .filter(filesNamedIn(text))
    .filter((name) => isFile(name) && !anyone.isLeftBehind(from, name));
  const attachments = names.filter(isMailedFile);
  const isTaken = (name: string): boolean =>
    readIfPresent(plan.site.path(fresh, name))?.equals(fs.readFileSync(plan.site.path(old, name))) === false;
  if (names.some((name) => !isMailedFile(name) && isTaken(name)))
    throw new Rejection(
      'bad-page-name',
      `An earlier page ${to} has left another file under the name of an attachment of this one.`,
      `Choose another name, or ask the administrator to clear ${fresh}.`,
    );

  const by = attribution?.();
  const closing = plan.closing(changing.config.settings.page_extension);
  if (closing.has(from)) closing.close(to);
  source.recordEdit(time, true);
  target.newest = Math.max(target.newest, source.newest);
  target.restore(
    { action: 'rename', restores: { page: from, revision: source.lastRevision }, attachments, undoes, by },
    text,
    time,
    source.mode,
  );
  source.restore({ action: 'rename', gone: true, movedTo: to, undoes, by }, Buffer.alloc(0), time);
  for (const name of names)
    plan.writeOnce({ file: `${fresh}/${name}`, content: { copyOf: `${old}/${name}` }, owner: `page:${to}` });
  noteChange(changing, from);
  const sentence = `The page "${from}" was renamed to "${to}". Its subpages keep their names, and its store is still fetched from "${from}".`;
  return { ...changed(changing, target, 'rename', sentence), formerName: from };
}

export const rename: Action<PageAction & { newName: PageName }> & Recorded = {
  rights: () => ['Replace'],
  secondPage: ({ newName }) => newName,
  check(asked, acting) {
    requireCurrent(asked, acting);
    requireNoDisclosure(acting, asked.newName);
  },
  carryOut: ({ newName }, acting) => renamePage(acting, newName),
  help: ['rename New name', 'Gives the page another name'],
  forms: [['restores'], ['gone', 'movedTo'], ['undoes', 'restores'], ['undoes', 'gone', 'movedTo']],
  async audit(site, page, { by, attachments = [], restores: source }) {
    if (!source) return undefined;
    if (source.page === page) return wrongForm;
    const twin = revisionAt(site, { ...source, revision: source.revision + 1 });
    const isSameMail = twin?.altered === 'withheld' || twin?.by?.original.sha256 === by?.original.sha256;
    if (twin?.movedTo !== page || !isSameMail)
      return `The history of ${source.page} does not have that rename.`;
    for (const name of attachments) {
      const copy = await readCommittedFile(site, `${layout.attachments}/${folderOf(page)}/${name}`);
      if (!copy || !name.startsWith(digest(copy).slice(0, 16)))
        return `Its attachment ${name} is missing or was changed.`;
    }
    return undefined;
  },
  unsigned: 'The administrator renamed the page, unsigned.',
  onWeb: ({ from, to }, named) => `renamed the page${named('from', from)}${named('to', to)}`,
  inMirror: (page, { movedTo, restores }) =>
    movedTo ? `Remove ${page}, which is now ${movedTo}` : `Rename ${restores?.page ?? '?'} to ${page}`,
};
