// Whether the lines that a patch changed are those that its original gives, on the page as it then was.
import { unless } from '../../errors/failures.js';
import { patchFor, type PatchRequest } from '../../actions/shared/patch-for.js';
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { linesRemovedBy } from '../../text/patch.js';
import { baseOfText } from '../base.js';
import { PageHistory } from '../page-history.js';
import { rebuild } from '../rebuilt-page.js';
import { isPatchOf, keyOf, type Place, type Revision, unlessDamaged } from '../revisions.js';

/** The first reader that knew patches. */
export const firstPatchReader = 5;

export const otherPlace = 'Its original names another section or base.';

/** It keeps the last base, which many changes may share. */
export class PatchChecker {
  private last?: { key: string; text?: Buffer };

  constructor(
    private readonly site: Site,
    private readonly asBase = (_: PageName, text: Buffer) => text,
  ) {}

  private textAt(place: Place): Buffer | undefined {
    const text = (): Buffer =>
      this.asBase(place.page, rebuild(new PageHistory(this.site, place.page, place), place.revision));
    if (this.last?.key !== keyOf(place)) this.last = { key: keyOf(place), text: unlessDamaged(text) };
    return this.last.text;
  }

  /** The text of the recorded base, if that is the one which was signed. */
  private baseOf(
    page: PageName,
    { base, revision }: Revision,
    signed: number,
    before: Buffer,
  ): Buffer | undefined {
    if (!base) return signed === 0 || signed === baseOfText() ? Buffer.alloc(0) : undefined;
    const isOwn = base.page === page;
    if (isOwn && base.revision >= revision) return undefined;
    const text = isOwn && base.revision === revision - 1 ? before : this.textAt(base);
    return text && ((isOwn && signed === base.revision) || signed === baseOfText(digest(text)))
      ? text
      : undefined;
  }

  /** `before` is the page before the revision. */
  mismatchOf(
    page: PageName,
    revision: Revision,
    { base: signed, ...asked }: Omit<PatchRequest, 'syntax'> & { base?: number },
    before: Buffer,
  ): string | undefined {
    const takesBase = asked.action === 'change' && signed !== undefined;
    const base = takesBase ? this.baseOf(page, revision, signed, before) : before;
    if (!base || (revision.base && !takesBase)) return otherPlace;
    const request = { ...asked, syntax: revision.syntax ?? 'plain' };
    const patch = unless(Rejection, () => patchFor(request, before, base));
    return isPatchOf(revision, patch) ? undefined : 'Its lines are not those that its original changes.';
  }
}

export const textRemovedBy = ({ changes = [] }: Revision, before: Buffer): string =>
  Buffer.concat(linesRemovedBy(before, changes)).toString();
