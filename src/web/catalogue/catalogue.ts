// What a thread remembers of all pages: their names, last changes, words and links. It holds private pages too,
// so whatever it gives out is sifted for one viewer.
import { unlessFaulty } from '../../errors/failures.js';
import { Fates } from '../../history/fates.js';
import { committedHistory } from '../../history/page-record.js';
import type { PageHead } from '../../history/recent-changes.js';
import type { Viewer } from '../../history/viewer.js';
import type { PageName } from '../../protocol/page-name.js';
import { meaningsOf, type Origin, type PageLink } from '../markup/target.js';
import { type Entry, originOf } from './contents.js';
import { endOf } from './link-index.js';
import { Listing } from './listing.js';

export class Catalogue extends Listing {
  /** The pages that link to this one; undefined while the links of many pages have yet to be found. */
  async backlinksOf(page: PageName, viewer: Viewer): Promise<PageName[] | undefined> {
    const { contents } = this;
    if (!(await contents.readAll('text', contents.unread.text.size > 200 ? 0 : 0.3))) return undefined;
    const ends = [page, ...this.namesLeadingTo(page, viewer)].map(endOf);
    const linksHere = ({ page: from, links }: Entry): boolean =>
      ends.some((end) => links?.get(end)?.some((link) => this.follow(link, from, viewer) === page));
    return this.all().flatMap((entry) =>
      linksHere(entry) && entry.page !== page && viewer.mayRead(entry.page) ? entry.page : [],
    );
  }

  /** The pages that exist, by name. */
  pagesFor(viewer: Viewer): Entry[] {
    return this.all().filter(({ page, exists, stamp }) => exists && viewer.mayRead(page, stamp));
  }

  /** A rename leaves the subpages where they are, so those below an earlier name count too. */
  subpagesOf(parent: PageName, viewer: Viewer): Entry[] {
    const starts = [parent, ...this.namesLeadingTo(parent, viewer)].map((name) => `${name}/`);
    return this.all().filter(
      ({ page, exists }) =>
        exists && starts.some((start) => page.startsWith(start)) && page !== parent && viewer.mayRead(page),
    );
  }

  /** With the pages that are gone. */
  headsFor(viewer: Viewer): PageHead[] {
    return this.all().flatMap(({ page, exists, stamp, head }) =>
      head && viewer.mayRead(page, stamp) ? viewer.sifted(head, exists) : [],
    );
  }

  originOf(page: PageName, viewer: Viewer): Required<Origin> {
    const entry = this.entries.get(page);
    if (!entry) return { page, formerNames: () => [], root: () => undefined };
    return originOf(entry, () => committedHistory(this.site, page), viewer);
  }

  private follow(link: PageLink, from: PageName, viewer: Viewer): PageName | undefined {
    for (const { page, isEnding } of meaningsOf(link, this.originOf(from, viewer))) {
      const found = this.resolve(page, viewer, isEnding);
      if (found) return found;
    }
    return undefined;
  }

  /** As `Viewer.successorOf`, but it reads only the histories that have changed. Every page view asks for all. */
  successorOf(name: PageName, viewer: Viewer): PageName | undefined {
    const entry = this.entries.get(name);
    if (!entry || entry.exists || !viewer.mayRead(name)) return undefined;
    if (!entry.way?.every(({ page, stamp }) => this.entries.get(page)?.stamp === stamp)) {
      const fate = unlessFaulty(() => new Fates(this.site, this.form.extension).of(name).ofRenamed());
      entry.way = (fate?.names ?? []).map((page) => ({ page, stamp: this.entries.get(page)?.stamp }));
    }
    const last = entry.way.at(-1)?.page;
    const isOpen =
      last && this.entries.get(last)?.exists && entry.way.every(({ page }) => viewer.mayRead(page));
    return isOpen ? last : undefined;
  }

  namesLeadingTo(page: PageName, viewer: Viewer): PageName[] {
    return this.all()
      .filter((entry) => !entry.exists && this.successorOf(entry.page, viewer) === page)
      .map((entry) => entry.page);
  }

  /** The page that has or had this name, or else the only one that has or had it in other case or spacing. With `isEnding`, also as the end of its name. */
  resolve(name: PageName, viewer: Viewer, isEnding = false): PageName | undefined {
    const isThere = (page: PageName): boolean =>
      this.entries.get(page)?.exists === true && viewer.mayRead(page);
    const exact = isThere(name) ? name : this.successorOf(name, viewer);
    if (exact) return exact;
    const alike = this.namesLike(name, isEnding);
    const [only, second] = alike.some(isThere)
      ? alike.filter(isThere)
      : new Set(alike.flatMap((page) => this.successorOf(page, viewer) ?? []));
    return second ? undefined : only;
  }
}
