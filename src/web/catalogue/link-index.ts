// Names and links, filed so that neither a link's page nor a page's backlinks are found by trying all.
import { foldedName, groupByFoldedName, type PageName } from '../../protocol/page-name.js';
import { meaningsOf, type Origin, type PageLink } from '../markup/target.js';

/** What all names have in common that can stand for one page, be they whole or only its end. */
export const endOf = (name: PageName): string => foldedName(name.slice(name.lastIndexOf('/') + 1));

export class NameIndex {
  private readonly whole: Map<string, PageName[]>;
  private endings?: Map<string, PageName[]>;

  constructor(names: Iterable<PageName>) {
    this.whole = groupByFoldedName(names);
  }

  /** The names that are, or with `isEnding` end in, this one, apart from case and spacing. */
  alike(name: PageName, isEnding: boolean): PageName[] {
    if (isEnding && !this.endings) {
      this.endings = new Map();
      for (const [folded, names] of this.whole)
        for (const { index } of folded.matchAll(/\//g)) {
          const ending = folded.slice(index + 1);
          if (!this.endings.get(ending)?.push(...names)) this.endings.set(ending, [...names]);
        }
    }
    return (isEnding ? this.endings : this.whole)?.get(foldedName(name)) ?? [];
  }
}

/** By the ends of the names that they may mean. */
export type LinkIndex = Map<string, PageLink[]>;

export function indexOfLinks(links: readonly PageLink[], origin: Origin): LinkIndex {
  const index: LinkIndex = new Map();
  for (const link of new Map(links.map((one) => [JSON.stringify(one), one])).values())
    for (const end of new Set(Array.from(meaningsOf(link, origin), ({ page }) => endOf(page))))
      if (!index.get(end)?.push(link)) index.set(end, [link]);
  return index;
}
