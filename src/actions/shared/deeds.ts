// What ends each change of a page, and the advice that receipts share.
import { layout } from '../../config/layout.js';
import type { PageDraft } from '../../plan/page-draft.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Changing, Deed } from '../action.js';

export const toUndo = 'To undo this, reply with only the line "Update-Action: undo".';

export const toCorrect =
  'To correct the page, reply with "Update-Action: show": the answer has its text, and says how to send it back.';

export const adviceOnUpdate = (more = ''): string[] => [
  'To add more to the page, reply to this receipt.',
  `${toUndo}${more} ${toCorrect}`,
];

export function noteChange({ plan, config }: Pick<Changing, 'plan' | 'config'>, page: PageName): void {
  if (config.settings.on_change) plan.append(layout.changed, Buffer.from(`${page}\n`));
}

/** The deed of the draft's last revision. */
export function changed(changing: Changing, draft: PageDraft, kind: Deed['kind'], sentence: string): Deed {
  const { page, lastRevision: revision, last } = draft;
  noteChange(changing, page);
  return { page, kind, sentence, advice: adviceOnUpdate(), revision, isGone: last?.gone };
}
