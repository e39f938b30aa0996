// Mail to a name that a page has left. It follows the page, or is refused: it never starts a second one unasked.
import type { Action } from '../../actions/action.js';
import type { Asked } from '../../actions/table.js';
import { isPublic, mayRead } from '../../config/permissions.js';
import { asLocalFault, isFault } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import { isTextBase } from '../../history/base.js';
import { PageHistory } from '../../history/page-history.js';
import { departureFrom } from '../../history/renames.js';
import type { PageName } from '../../protocol/page-name.js';
import { vocabulary } from '../../protocol/vocabulary.js';
import type { Opened } from '../open/message.js';
import { agreedAmong, mayDo, type Target } from './authors.js';
import type { Deciding } from './context.js';
import type { Renamed } from './page-names.js';

export interface Destination extends Target {
  /** The old name and all later ones. Mail that waits for one of them may change where this goes. */
  names?: readonly PageName[];
  /** For a mail that starts a new page under the old name: that name's last revision. */
  base?: number;
  /** What the author is told if the mail follows the page. */
  note?: string;
  /** For an author who has the right on `page`. Others are not told of the rename. */
  refusal?: ConstructorParameters<typeof Rejection>;
  /** A history cannot be read. The mail is deferred once its pages are known, so that later mail waits for it. */
  fault?: Error;
}

/** An insert may have one that means nothing. */
export const baseOf = (asked: Asked): number | undefined =>
  'base' in asked && vocabulary[asked.action].takesBase ? asked.base : undefined;

/** Whether someone besides the author may read the page under its new name only. */
function hasNewReaders({ config }: Deciding, author: string, old: PageName, page: PageName): boolean {
  return [undefined, ...config.actions.keys()].some(
    (user) => user !== author && mayRead(config, user, page) && !mayRead(config, user, old),
  );
}

function hasOwnMessage({ site }: Deciding, page: PageName, user: string, messageId: string): boolean {
  return [...new PageHistory(site, page).backward({ messageId })].some(({ by }) => by?.user === user);
}

function destinationFor(
  user: string,
  asked: Asked,
  action: Action<Asked>,
  { old, names, isDeleted, history }: Renamed,
  { clues: { isFromProgram } }: Opened,
  deciding: Deciding,
): Destination {
  const { config } = deciding;
  const [page = old, rightsOn] = [names.at(-1), (name: PageName) => action.rights(asked, name)];
  const { movedTo, by } = departureFrom(history) ?? {};
  const knows = (name: PageName): boolean =>
    mayRead(config, user, name) ||
    (name === movedTo && by?.user === user) ||
    (config.actions.get(user) ?? []).some(({ pages }) => pages === name);
  const isKnown =
    names.length > 0 && names.every(knows) && (knows(old) || mayDo(config, user, rightsOn, old));
  const [base, withdraws] = [baseOf(asked), 'withdraws' in asked && asked.withdraws];
  const makesRevision = 'forms' in action;

  function obstacle(): [Reason, string] | undefined {
    if (base !== undefined && !isTextBase(base))
      return [
        'stale',
        ', and the base of this mail belongs to the old name, so start again from the page as it is',
      ];
    if (!isKnown) return ['no-target', ''];
    if (isDeleted) return ['no-target', ', and was deleted later'];
    if (!action.followsRename || base !== undefined)
      return ['no-target', ', and such mail does not follow a page'];
    if (!mayDo(config, user, rightsOn, page))
      return [
        'not-permitted',
        `, and the user ${user} lacks the permission ${rightsOn(page)[0] ?? ''} there`,
      ];
    if (makesRevision && hasNewReaders(deciding, user, old, page))
      return ['no-target', isPublic(config, page) ? ', which is public' : ', which more people may read'];
    return undefined;
  }

  const [reason, more = ''] = obstacle() ?? [];
  const cause = `The page "${old}" has been renamed${isKnown ? ` to "${page}"` : ''}${more}.`;
  // Without the first line, a reply to the receipt would go to the renamed page.
  const toStart = `To start a new page "${old}", a user with the permission Replace sends its text with the lines "Update-Page: ${old}", "Update-Action: replace" and "Update-Base: 0".`;
  const mayMeanNew = !isFromProgram && !withdraws && 'action' in asked && asked.action === 'insert';
  // What is withdrawn may also be in the store, which stays under the old name.
  if (!reason && (!withdraws || hasOwnMessage(deciding, page, user, withdraws)))
    return { page, note: `${cause} Your mail went there.${mayMeanNew ? ` ${toStart}` : ''}` };
  // Any other number may be one that a show gave for the renamed page.
  if ('action' in asked && asked.action === 'replace' && base === 0)
    return { page: old, base: history.count };
  if (!reason || withdraws || !makesRevision) return { page: old };
  const toFollow = isKnown
    ? 'If you mean that page, write to'
    : 'If you mean that page, ask the administrator for';
  return {
    page: old,
    refusal: [reason, cause, isDeleted && isKnown ? toStart : `${toFollow} its new name. ${toStart}`],
  };
}

export function destinationOf(
  target: Target,
  asked: Asked,
  action: Action<Asked>,
  message: Opened,
  deciding: Deciding,
): Destination {
  let renamed: Renamed | undefined;
  try {
    renamed = deciding.pageNames.renamedFrom(target.page);
  } catch (fault) {
    if (!isFault(fault)) throw fault;
    return { ...target, fault: asLocalFault(fault) };
  }
  if (!renamed) return target;
  const found = agreedAmong(
    message,
    deciding.config,
    (page) => action.rights(asked, page),
    (user) => destinationFor(user, asked, action, renamed, message, deciding),
  );
  return { ...target, ...found, names: [renamed.old, ...renamed.names] };
}
