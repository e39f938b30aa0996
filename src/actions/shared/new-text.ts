// What the actions share that bring a text and files to a page.
import { layout } from '../../config/layout.js';
import { Rejection } from '../../errors/reasons.js';
import { folderOf } from '../../protocol/page-name.js';
import type { Update } from '../../protocol/request.js';
import type { Acting, Deed } from '../action.js';
import { changed } from './deeds.js';
import { ownAttachments } from '../../plan/own-path.js';

/** A program means what it sends. A person has more likely sent a draft too early, perhaps with a logo or a visiting card. */
function requireText(
  { action, withdraws, text, attachments, copy }: Update,
  { isFromProgram }: Acting,
): void {
  if (text === '' && copy?.mayBeEmpty) return;
  const replaces = action === 'replace' || action === 'change' || withdraws !== undefined;
  const names = new Set(replaces ? attachments.map(({ name }) => name) : []);
  const files = /^Attachment: (\S+)$|!\[[^\][\n]*\]\(attachment:([^\s()]+)\)/gm;
  const typed =
    names.size === 0
      ? text
      : text.replace(files, (all, line?: string, picture?: string) =>
          names.has(line ?? picture ?? '') ? '' : all,
        );
  if (isFromProgram || action === 'cancel' || /\S/.test(typed)) return;
  throw new Rejection(
    'malformed',
    `The mail has no text, so nothing was ${replaces ? 'replaced' : 'added'}.`,
    replaces
      ? 'Put the whole new text below the opening lines, and send it again. To remove text, write "Update-Action: undo" or "delete".'
      : 'Type your text below any opening lines, and send it again.',
  );
}

export function checkText(update: Update, acting: Acting): void {
  const { plan, page, draftOf } = acting;
  requireText(update, acting);
  // It throws if the page cannot be written.
  draftOf(page);
  if (update.attachments.length > 0) ownAttachments(plan.site, page);
}

export function keepAttachments({ attachments }: Update, { plan, page }: Acting): void {
  const folder = `${layout.attachments}/${folderOf(page)}`;
  for (const { name, data, isBase64 } of attachments)
    plan.writeOnce({ file: `${folder}/${name}`, content: [data], isBase64, owner: `page:${page}` });
}

/** `sentence` is for a page that was there before. */
export function putText(
  action: 'insert' | 'replace',
  update: Update,
  acting: Acting,
  sentence: string,
): Deed {
  const { page, draftOf, time } = acting;
  const [draft, by] = [draftOf(page), acting.attribution()];
  const { isMissing, last } = draft;
  keepAttachments(update, acting);
  draft.update(action, update.text, by, time);
  if (!isMissing) return changed(acting, draft, action, sentence);
  const how = update.text === '' ? '. It is empty, since your mail had no text' : ' with your text';
  return {
    ...changed(acting, draft, 'created', `The new page "${page}" was created${how}.`),
    detail: last?.movedTo && `An earlier page ${page} was renamed, and keeps its new name.`,
  };
}
