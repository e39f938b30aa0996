// Reverting, deleting and renaming a page, for a signer or for the administrator. Each reads the history from
// disk, so it must be alone in its batch. A Rejection comes before any effect.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { listFolder, readIfPresent } from '../../disk/read.js';
import { Rejection } from '../../errors/reasons.js';
import type { Attribution, Place } from '../../history/revisions.js';
import { filesNamedIn, isMailedFile } from '../../protocol/named-files.js';
import { folderOf, type PageName } from '../../protocol/page-name.js';
import type { Deciding, Deed } from './context.js';
import { requireOwnPath } from '../../plan/own-path.js';
import type { PageDraft } from '../../plan/page-draft.js';

export type Changing = Pick<Deciding, 'plan' | 'config' | 'draftOf'>;

export interface Doer {
  time: number;
  /** Keeps the evidence. It is called once, when nothing can be refused any more. */
  attribution?: () => Attribution;
}

export function noteChange({ plan, config }: Pick<Deciding, 'plan' | 'config'>, page: PageName): void {
  if (config.settings.on_change) plan.append(layout.changed, Buffer.from(`${page}\n`));
}

/** Gives the deed, and keeps later mail out of the batch. */
export function changed(changing: Changing, { page, lastRevision }: PageDraft, kind: Deed['kind']): Deed {
  noteChange(changing, page);
  changing.plan.endBatch();
  return { page, kind, revision: lastRevision };
}

export function missingPage({ page, last }: PageDraft): Rejection {
  if (last?.movedTo)
    return new Rejection(
      'no-target',
      `The page ${page} has been renamed.`,
      'Write to it under its new name.',
    );
  return new Rejection(
    'no-target',
    last?.gone ? `The page ${page} has been deleted.` : `There is no page ${page}.`,
    last?.gone
      ? 'A revert to one of its earlier revisions brings it back.'
      : 'Check how the name is spelt, capital letters included.',
  );
}

export function revertPage(changing: Changing, page: PageName, number: number, doer: Doer): Deed {
  const draft = changing.draftOf(page);
  const { count } = draft.history;
  if (count === 0 && draft.isMissing) throw missingPage(draft);
  if (number < 1 || number > count)
    throw new Rejection(
      'no-target',
      `The page ${page} has no revision ${number}.`,
      count === 0 ? 'It was made by hand, and has no history yet.' : `Give a number from 1 to ${count}.`,
    );
  if (draft.history.at(number).gone)
    throw new Rejection(
      'no-target',
      `After revision ${number}, the page ${page} did not exist.`,
      'Give an earlier revision, or delete the page.',
    );
  const text = draft.textAt(number);
  draft.restore(
    { action: 'revert', restores: { page, revision: number }, by: doer.attribution?.() },
    text,
    doer.time,
  );
  return { ...changed(changing, draft, 'revert'), earlier: number };
}

export function deletePage(changing: Changing, page: PageName, doer: Doer): Deed {
  const draft = changing.draftOf(page);
  if (draft.isMissing) throw missingPage(draft);
  draft.restore({ action: 'delete', gone: true, by: doer.attribution?.() }, Buffer.alloc(0), doer.time);
  return changed(changing, draft, 'delete');
}

/** The old folder keeps its attachments, since the old revisions rest on them. Links cost no space. */
export function renamePage(
  changing: Changing,
  from: PageName,
  to: PageName,
  doer: Doer,
  undoes?: Place,
): Deed {
  const { plan, draftOf } = changing;
  const [source, target] = [draftOf(from), draftOf(to)];
  if (source.isMissing) throw missingPage(source);
  if (!target.isMissing)
    throw new Rejection(
      'bad-page-name',
      `There is a page ${to} already.`,
      'Choose another name, or first delete or rename that page.',
    );
  for (const page of [from, to]) requireOwnPath(plan.site, layout.attachments, folderOf(page));
  const folders = {
    old: `${layout.attachments}/${folderOf(from)}`,
    fresh: `${layout.attachments}/${folderOf(to)}`,
  };
  const text = source.readText();
  const isFile = (name: string): boolean =>
    !name.startsWith('.') && fs.lstatSync(plan.site.path(folders.old, name)).isFile();
  const names = listFolder(plan.site.path(folders.old)).filter(filesNamedIn(text)).filter(isFile);
  const attachments = names.filter(isMailedFile);
  const isTaken = (name: string): boolean =>
    readIfPresent(plan.site.path(folders.fresh, name))?.equals(
      fs.readFileSync(plan.site.path(folders.old, name)),
    ) === false;
  if (names.some((name) => !isMailedFile(name) && isTaken(name)))
    throw new Rejection(
      'bad-page-name',
      `An earlier page ${to} has left another file under the name of an attachment of this one.`,
      `Choose another name, or ask the administrator to clear ${folders.fresh}.`,
    );

  const by = doer.attribution?.();
  source.recordEdit(doer.time, true);
  target.newest = Math.max(target.newest, source.newest);
  target.restore(
    { action: 'rename', restores: { page: from, revision: source.lastRevision }, attachments, undoes, by },
    text,
    doer.time,
    source.mode,
  );
  source.restore({ action: 'rename', gone: true, movedTo: to, undoes, by }, Buffer.alloc(0), doer.time);
  for (const name of names)
    plan.writeOnce({
      file: `${folders.fresh}/${name}`,
      content: { copyOf: `${folders.old}/${name}` },
      owner: `page:${to}`,
    });
  noteChange(changing, from);
  return { ...changed(changing, target, 'rename'), formerName: from };
}
