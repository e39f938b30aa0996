// What a person may see of pages and their history. Every view asks here, and decides nothing by itself.
import type { Config } from '../config/load.js';
import { isPermitted, isPublic, mayRead, type Right } from '../config/permissions.js';
import { filesNamedIn, isMailedFile } from '../protocol/named-files.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { BlobReader } from './blobs.js';
import { type Fate, Fates, isEmptyAfter } from './fates.js';
import { formerNamesOf } from './renames.js';
import { type Revision, unlessDamaged } from './revisions.js';
import type { PageHead } from './recent-changes.js';

/** It serves one request or one message. */
export class Viewer {
  /** Without a user, this is the public. */
  constructor(
    private readonly site: Site,
    private readonly config: Config,
    readonly user?: string,
    private readonly fates = new Fates(site, config.settings.page_extension),
  ) {}

  /** Another person's view of the same moment, for which no history is read again. */
  as(user: string): Viewer {
    return new Viewer(this.site, this.config, user, this.fates);
  }

  private has(right: Right, page: PageName): boolean {
    // What an export holds was decided here when it was made.
    if (this.site.exported) return right === 'Read';
    return this.user !== undefined && isPermitted(this.config.actions.get(this.user), right, page);
  }

  /** The page as it stands. A list of many pages gives the stamp that it has of each one's file. */
  mayRead(page: PageName, stamp?: string): boolean {
    return mayRead(this.config, this.user, page, stamp);
  }

  isPublic(page: PageName): boolean {
    return isPublic(this.config, page);
  }

  hasRead(page: PageName): boolean {
    return this.has('Read', page);
  }

  mayFetch(page: PageName): boolean {
    return this.has('Fetch', page);
  }

  /** Whether any of the page's history can be seen. Each revision may still need more. */
  mayReadHistory(page: PageName): boolean {
    return this.has('Read', page) || (this.config.settings.web?.history === true && this.isPublic(page));
  }

  /** History goes with the page to each new name. What was taken back needs `Read` there. */
  private allows(page: PageName, { names, takenBy }: Fate): boolean {
    return (
      names.every((name) => this.mayReadHistory(name)) &&
      (takenBy.length === 0 || this.has('Read', names.at(-1) ?? page))
    );
  }

  /** The newest revision up to this one of which it may be told who made it, and when; 0 if there is none. */
  newestListed(page: PageName, upTo = Infinity): number {
    if (!this.mayReadHistory(page)) return 0;
    const fates = this.fates.of(page);
    let number = Math.min(upTo, fates.history.count);
    while (number > 0) {
      const stretch = fates.stretchAt(number);
      if (this.allows(page, stretch.page)) return number;
      number = stretch.first - 1;
    }
    return 0;
  }

  mayList(page: PageName, number: number): boolean {
    return this.mayReadHistory(page) && this.allows(page, this.fates.of(page).stretchAt(number).page);
  }

  /** For a page that may be read. The last change of one that stands is part of the page, and so needs no history. */
  sifted({ history, edit }: PageHead, exists: boolean): PageHead {
    const { page, count } = history;
    return {
      history,
      edit: exists || this.mayList(page, count) ? edit : undefined,
      newestUpTo: (number) =>
        exists && !edit && number === count ? number : this.newestListed(page, number),
    };
  }

  /** The page that a renamed one has become, if it may be read under every name on the way. */
  successorOf(page: PageName): PageName | undefined {
    const names = (this.mayRead(page) && this.fates.of(page).ofRenamed()?.names) || [];
    const last = names.at(-1);
    return last && names.every((name) => this.mayRead(name)) && this.fates.of(last).hasFile
      ? last
      : undefined;
  }

  /** The reverse of that. */
  namesLeadingTo(page: PageName): PageName[] {
    const former = unlessDamaged(() => formerNamesOf(this.fates.of(page).history)) ?? [];
    return former.filter((name) => this.successorOf(name) === page);
  }

  /** The whole text that the page had after a revision. */
  maySeeText(page: PageName, number: number): boolean {
    if (!this.mayReadHistory(page)) return false;
    const fates = this.fates.of(page);
    return number === 0 || this.allows(page, fates.ofText(number)) || isEmptyAfter(fates.history.at(number));
  }

  /** The page as it was after a revision, with who made that revision. */
  maySeeRevision(page: PageName, number: number): boolean {
    return this.mayList(page, number) && this.maySeeText(page, number);
  }

  /** The text and the files that a revision itself brought. */
  maySeeUpdate(page: PageName, revision: Revision): boolean {
    return this.mayReadHistory(page) && this.allows(page, this.fates.of(page).ofUpdate(revision));
  }

  /**
   * Whether a file belongs to an earlier page of this name, which is out of sight. Anyone may happen to write "plan.png",
   * so only the administrator or a text that is brought back makes that name show the file again.
   */
  isLeftBehind(page: PageName, name: string): boolean {
    if (isMailedFile(name) || this.has('Read', page)) return false;
    const [fates, blobs] = [this.fates.of(page), new BlobReader(this.site)];
    const isGone = (number: number): boolean => {
      const { names, takenBy } = fates.stretchAt(number).page;
      return takenBy.length > 0 || !names.every((later) => this.mayRead(later));
    };
    let isLeft = false;
    for (const { revision, text, by, restores } of fates.history.forward()) {
      if (!filesNamedIn(blobs.read(text) ?? Buffer.alloc(0))(name)) continue;
      if (isGone(revision)) isLeft = true;
      else if (!isLeft || !by || restores) return false;
    }
    return isLeft;
  }

  /** A file goes with the texts that name it. `current` is the page as it stands. */
  maySeeAttachment(page: PageName, name: string, current: Buffer | undefined): boolean {
    if (this.isLeftBehind(page, name)) return false;
    if (this.mayRead(page) && current && filesNamedIn(current)(name)) return true;
    if (!this.mayReadHistory(page)) return false;
    const blobs = new BlobReader(this.site);
    for (const revision of this.fates.of(page).history.forward()) {
      const text = blobs.read(revision.text);
      if (text && filesNamedIn(text)(name) && this.maySeeUpdate(page, revision)) return true;
    }
    return false;
  }

  /**
   * The signed mail of a revision whose update may be seen. It can hold more than the update: the other name of a
   * rename, the reason for an action, or a quote of a receipt or of other mail. Whoever asks about many revisions
   * can give the page's earlier names that must not show.
   */
  async maySeeProof(
    page: PageName,
    revision: Revision,
    mail: { quotes(): Promise<boolean>; names(pages: PageName[]): Promise<boolean> },
    hiddenNames?: PageName[],
  ): Promise<boolean> {
    const { action, movedTo, restores, by, patch, base } = revision;
    // A mail with several updates would show those for other pages and for stores too.
    if (!this.config.settings.web?.proofs || !by || by.parts || by.part > 0) return false;
    if (!this.mayRead(movedTo ?? restores?.page ?? page)) return false;
    // Mail that followed a rename has the page's old name.
    const hidden =
      hiddenNames ??
      formerNamesOf(this.fates.of(page).history.upTo({ page, revision: revision.revision })).filter(
        (name) => !this.mayRead(name),
      );
    if (hidden.length > 0 && (await mail.names(hidden))) return false;
    if (this.has('Read', page)) return true;
    // The mail of a patch repeats text from the page: its heading, or all that its author started from.
    const repeated = [{ page, revision: revision.revision - 1 }, ...(base ? [base] : [])];
    if (patch && !repeated.every((place) => this.maySeeText(place.page, place.revision))) return false;
    return ['insert', 'replace', 'change', 'supersede'].includes(action) && !(await mail.quotes());
  }

  /** A revert must not show its author what they could not see. They know what they took back themselves. */
  mayBringBack(page: PageName, number: number): boolean {
    if (!this.mayRead(page)) return true;
    const { names, takenBy } = this.fates.of(page).ofText(number);
    return (
      names.every((name) => this.mayRead(name)) &&
      (takenBy.every((user) => user === this.user) || this.has('Read', names.at(-1) ?? page))
    );
  }
}
