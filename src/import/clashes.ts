// Whether a page of the source can have its name on the site. An import overwrites nothing.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { committedLog } from '../history/log/log-file.js';
import { listPages, listPagesWithHistory, readPageState } from '../history/page-record.js';
import type { Revision } from '../history/revisions.js';
import { ownAttachments, requireOwnPath } from '../plan/own-path.js';
import { fileOf, foldedName, groupByFoldedName, type PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';

/** A page that was `copied` in by hand has the same bytes, and no history. One that is `untouched` is as an import left it. */
export type Standing = 'free' | 'copied' | 'untouched' | 'imported';

const clash = (cause: string): InputError =>
  new InputError(`${cause} Rename it in the source, or import with another --under.`);

export class Clashes {
  private names = new Map<string, PageName[]>();
  /** The size of the log that `names` are of, with what the import has added since. */
  private logSize?: number;
  private readonly claimed = new Map<string, string>();

  constructor(
    private readonly site: Site,
    private readonly extension: string,
  ) {}

  /** Lists the site's pages, unless only the import has changed it, by so many revisions. */
  refresh(ownRevisions = 0): void {
    const { site, logSize } = this;
    this.logSize = committedLog(site).head?.size ?? 0;
    if (logSize === undefined || logSize + ownRevisions !== this.logSize)
      this.names = groupByFoldedName([...listPages(site, this.extension), ...listPagesWithHistory(site)]);
  }

  /** Among the source's own pages, the first keeps a name. Gives the path of that one to the others. */
  claim(page: PageName, path: string): string | undefined {
    const earlier = this.claimed.get(foldedName(page));
    if (earlier === undefined) this.claimed.set(foldedName(page), path);
    return earlier;
  }

  /** Throws at a clash. `text` is the page as the source has it now, unless that has deleted it. */
  async standingOf(page: PageName, text: Buffer | undefined): Promise<Standing> {
    const { site, extension } = this;
    requireOwnPath(site, layout.pages, fileOf(page, extension));
    ownAttachments(site, page);
    const { history, text: present } = await readPageState(site, page, extension);
    let imported: Revision | undefined;
    for (const revision of history.forward()) {
      if (!revision.imported) break;
      imported = revision;
    }
    // Whatever has happened to it since, such as a redaction, must not be undone.
    if (imported?.masked) return 'imported';
    if (imported?.sha256 === digest(text ?? ''))
      return imported.revision < history.count || fs.existsSync(site.path(layout.redacted))
        ? 'imported'
        : 'untouched';
    if (imported)
      throw new InputError(
        'An earlier import brought this page with another text. Send the change by mail, or import with another --under.',
      );
    if (present && (history.count > 0 || !text?.equals(present)))
      throw clash('The site has a page of this name.');
    if (history.count > 0) throw clash('The site has the history of an earlier page of this name.');
    const like = present ? undefined : this.names.get(foldedName(page))?.find((name) => name !== page);
    if (like) throw clash(`Its name differs only in case or spacing from the site's ${like}.`);
    return present ? 'copied' : 'free';
  }
}
