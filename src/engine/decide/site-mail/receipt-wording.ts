// What a receipt says of each thing that a mail did.
import { isPublic } from '../../../config/permissions.js';
import type { Settings } from '../../../config/settings.js';
import type { Revision } from '../../../history/revisions.js';
import { urlOf } from '../../../protocol/page-url.js';
import type { Headline } from '../../../protocol/receipt-marks.js';
import type { Deed, Verdict } from '../context.js';

const undoneWords: Partial<Record<Revision['action'], string>> = {
  insert: 'Your addition',
  replace: 'Your replacement',
  supersede: 'Your correction',
  revert: 'Your revert',
  delete: 'Your deletion',
};

function lossesOf(users: readonly (string | undefined)[]): string {
  const whose = users.map((user) =>
    user === undefined ? 'lines that were written on the server' : `lines by ${user}`,
  );
  return whose.length > 0 ? `\nThat removed or changed ${new Intl.ListFormat('en').format(whose)}.` : '';
}

const sentences: Partial<Record<Headline, (page: string, deed: Deed) => string>> = {
  created: (page, { hasNoText }) =>
    `The new page "${page}" was created${hasNoText ? '. It is empty, since your mail had no text' : ' with your text'}.`,
  insert: (page, { hasNoText }) =>
    hasNoText
      ? `Your mail had no text, so the page "${page}" reads as before.`
      : `Your text was added to the end of the page "${page}".`,
  replace: (page, { hasNoText, lostBy = [] }) =>
    `The page "${page}" ${hasNoText ? 'is now empty, since your mail had no text' : 'was replaced by your text'}.${lossesOf(lostBy)}`,
  supersede: (page) => `Your earlier text on the page "${page}" was replaced by the new one.`,
  cancel: (page) => `Your earlier text was taken off the page "${page}".`,
  undo: (page, { undone, isGone }) =>
    `${undoneWords[undone?.action ?? 'insert'] ?? 'Your update'} in revision ${undone?.revision ?? 0} of the page "${page}" was undone.${isGone ? ' The page did not exist before that, so it is gone.' : ''}`,
  revert: (page, { earlier = 0 }) => `The page "${page}" has the text of its revision ${earlier} again.`,
  delete: (page) => `The page "${page}" was deleted. Its history and its store are kept.`,
  rename: (page, { formerName = '' }) =>
    `The page "${formerName}" was renamed to "${page}". Its store stays under the old name.`,
  store: (page) => `Your mail was put into the store of the page "${page}". It does not show on the page.`,
  unstored: (page) => `Your earlier mail was deleted from the store of the page "${page}".`,
  fetch: (page) => `Your fetch from the store of the page "${page}" was carried out.`,
  show: (page) => `The text of the page "${page}" was looked up for you.`,
  refused: (page) => `Your mail was refused, and the page "${page}" is unchanged.`,
  storeRefused: (page) => `Your mail was refused, and the store of the page "${page}" is unchanged.`,
};

export function sentenceOn(deed: Deed): string {
  const { kind, page, revision } = deed;
  return (
    (sentences[kind]?.(page, deed) ?? '') + (revision ? `\nThe page is now at revision ${revision}.` : '')
  );
}

/** Such a deed cannot be undone itself. */
export const isWithdrawal = ({ kind, undone }: Deed): boolean => kind === 'cancel' || undone !== undefined;

export function advice(deed: Deed): string[] {
  const { kind, revision = 0, undone } = deed;
  if (kind === 'store')
    return [
      'A reply to this receipt is stored too. To take the mail out again, ask someone who may fetch from the store.',
    ];
  if (revision === 0) return [];
  if (isWithdrawal(deed)) {
    const hadText = undone?.action !== 'delete' && undone?.action !== 'rename';
    const toRedo = ` If you may replace the page, the two lines "Update-Action: revert ${revision - 1}" and "Update-Base: ${revision}" bring back how it was just now.`;
    return [
      `To undo your update before that too, reply with only the line "Update-Action: undo".${hadText ? toRedo : ''}`,
    ];
  }
  const kept =
    kind === 'replace' && revision > 1
      ? ` The text that was there before is kept as revision ${revision - 1}.`
      : '';
  const toUndo = `To undo this, reply with only the line "Update-Action: undo".${kept}`;
  if (kind === 'delete') return [toUndo];
  return [
    'To add more to the page, reply to this receipt.',
    `${toUndo} To correct the page, reply with "Update-Action: show": the answer has its text, and says how to send it back.`,
  ];
}

/** Where the pages that the mail changed can be read, and by whom. */
export function whereToRead({ deeds = [] }: Verdict, settings: Settings): string[] {
  const { web } = settings;
  const changed = new Set(
    web
      ? deeds
          .filter(({ revision, kind, isGone }) => revision && kind !== 'delete' && !isGone)
          .map(({ page }) => page)
      : [],
  );
  return [...changed].map((page) => {
    const subject = changed.size > 1 ? `The page "${page}"` : 'The page';
    const audience = isPublic(settings, page)
      ? `${subject} is public: anyone who reaches the wiki can read it.`
      : `${subject} is private: only users who are allowed to read it see it, after signing in.`;
    return web?.url ? `${audience}\n${urlOf(web.url, page)}` : audience;
  });
}
