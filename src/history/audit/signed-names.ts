// Whether a signed name leads to the page that has the revision, in one of the ways that mail may take.
import { unless } from '../../errors/failures.js';
import { actions } from '../../actions/table.js';
import { Rejection } from '../../errors/reasons.js';
import { foldedName, type Naming, type PageName, sectionsInName } from '../../protocol/page-name.js';
import { subjectIn } from '../../protocol/receipt-marks.js';
import { vocabulary } from '../../protocol/vocabulary.js';
import { parseTopic } from '../../reader/instructions/topic.js';
import type { Read } from '../../reader/options.js';
import type { Site } from '../../site/site.js';
import { isEmptyAfter } from '../fates.js';
import { PageHistory } from '../page-history.js';
import { formerNamesOf } from '../renames.js';
import { type Blob, type Revision, unlessDamaged } from '../revisions.js';

const isBefore = (one: Blob, other: Blob): boolean =>
  one.file === other.file ? one.offset + one.length <= other.offset : one.file < other.file;

function namedBySubject({ headers }: Pick<Read, 'headers'>): Naming | undefined {
  return unless(Rejection, () => parseTopic(subjectIn(headers)?.topic ?? ''));
}

export class SignedNames {
  /** They hold until the page's next rename or delete, so a long history is not searched for each revision. */
  private former?: { page: PageName; revision: number; names: PageName[] };

  constructor(private readonly site: Site) {}

  private formerNames(page: PageName, revision: number): PageName[] {
    const [history, known] = [new PageHistory(this.site, page, { revision }), this.former];
    const isValid =
      known?.page === page &&
      known.revision <= revision &&
      ![...history.forward(known.revision + 1)].some(({ gone, restores }) => gone ?? restores);
    this.former = { page, revision, names: isValid ? known.names : formerNamesOf(history) };
    return this.former.names;
  }

  /** Whether a page had this name when that original was kept. An export cannot tell, since it lacks pages. */
  private wasTaken(name: PageName, original: Blob): boolean {
    if (this.site.exported) return false;
    let later: Revision | undefined;
    for (const revision of new PageHistory(this.site, name).backward()) {
      // A file that was deleted by hand is recorded with the next mail for it.
      const isUnlinked = later?.action === 'edit' && isEmptyAfter(later);
      if (isBefore(revision.text, original)) return !revision.gone && !isUnlinked;
      later = revision;
    }
    return false;
  }

  /**
   * What the signer asked for, with `claimed` as its page if the name leads there, and with the section that the name
   * gives. `page` is that of the revision, which for a rename is not the claimed one.
   */
  asMeant<Asked extends Naming & { section?: string; base?: number }>(
    asked: Asked,
    read: Pick<Read, 'headers' | 'clues'>,
    claimed: PageName | undefined,
    page: PageName,
    { revision, action, by, section }: Revision,
  ): Asked {
    if (!by || claimed === undefined || [asked.page, asked.pageAsTyped].includes(claimed)) return asked;
    const isTyped = !read.clues.isFromProgram;
    // The Subject is only one of the ways to give no page in the text, so it is asked only for a section.
    const named = asked.page ?? (section !== asked.section ? namedBySubject(read)?.page : undefined);
    if (named === undefined) return asked;
    const follows =
      action !== 'edit' &&
      actions[action].followsRename &&
      (asked.base === undefined || !vocabulary[action].takesBase);
    const isFree = (name: PageName): boolean => !this.wasTaken(name, by.original);
    const leadsHere = (name: PageName): boolean => {
      const isLike = (other: PageName): boolean =>
        other === name || (isTyped && foldedName(other) === foldedName(name) && isFree(name));
      if (name !== named && !isFree(named)) return false;
      return (
        isLike(claimed) ||
        (follows === true &&
          this.formerNames(page, revision).some(
            (old) => (isLike(old) || old === asked.pageAsTyped) && isFree(old),
          ))
      );
    };
    const readings = [{ page: named, section: asked.section }, ...(isTyped ? sectionsInName(named) : [])];
    const isWithdrawal = action === 'cancel' || action === 'supersede';
    const meant = readings.find(
      (reading) =>
        (reading.section === section || isWithdrawal) && unlessDamaged(() => leadsHere(reading.page)),
    );
    return meant ? { ...asked, page: claimed, section: asked.section ?? section } : asked;
  }
}
