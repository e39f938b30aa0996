// The page that a person means by a name which no page has: one in other capitals or spaces, or a section of one.
import { Rejection } from '../../errors/reasons.js';
import { foldedName, type Naming, type PageName, sectionsInName } from '../../protocol/page-name.js';
import type { Opened } from '../open/message.js';
import { agreedAmong, mayDo, type RightsOn, type Target } from './authors.js';
import type { Deciding } from './context.js';

/** What a name is looked up for. */
export interface Purpose extends Naming {
  rightsOn: RightsOn;
  /** Whether the mail rests on the revisions of its page. Those of a deleted page must not be taken for another's. */
  needsHistory?: boolean;
}

function isInUse(name: PageName, { needsHistory }: Purpose, { pageNames, blocked }: Deciding): boolean {
  return (
    pageNames.has(name) ||
    blocked.has(`page:${name}`) ||
    (needsHistory ? pageNames.hasHistory(name) : pageNames.mayBeRenamed(name))
  );
}

/** Pages on which the user may not do this are passed over, or a refusal would tell their names. */
function pageLike(name: PageName, purpose: Purpose, user: string, deciding: Deciding): PageName | undefined {
  const { pageNames, blocked, config } = deciding;
  const isUsable = (page: PageName): boolean => mayDo(config, user, purpose.rightsOn, page);
  if (isInUse(name, purpose, deciding)) return isUsable(name) ? name : undefined;
  // Mail that waits may be about to make the page.
  const waiting = [...blocked.keys()]
    .filter((owner) => foldedName(owner) === foldedName(`page:${name}`))
    .map((owner) => owner.slice('page:'.length) as PageName);
  const standing = [...pageNames.like(name), ...waiting].filter(isUsable);
  const [only, second] = new Set(
    standing.length > 0 ? standing : pageNames.renamedLike(name).filter(isUsable),
  );
  if (second === undefined) return only;
  throw new Rejection(
    'no-target',
    'Several pages differ from that name only in capital letters or spaces.',
    'Spell the name exactly as the page is called.',
  );
}

/** Undefined if the name is that of a new page. */
export function targetOfTyped(
  { page, pageAsTyped }: Naming & { page: PageName },
  purpose: Purpose,
  message: Opened,
  deciding: Deciding,
): Target | undefined {
  const exact = [pageAsTyped ?? page, page].find((name) => isInUse(name, purpose, deciding));
  if (exact) return { page: exact };
  const readings: Target[] = [{ page }, ...(message.clues.isFromProgram ? [] : sectionsInName(page))];
  const { isNew, ...target } = agreedAmong(message, deciding.config, purpose.rightsOn, (user) => {
    for (const reading of readings) {
      const found = pageLike(reading.page, purpose, user, deciding);
      if (found) return { ...reading, page: found, isNew: false };
    }
    return { page, isNew: true };
  });
  return isNew ? undefined : target;
}
