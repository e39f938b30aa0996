// Brings the pages of another wiki into a site. Each page comes in whole or not at all, so a second run needs no record of the first.
import fs from 'node:fs';
import { hasClosingAcl } from '../config/acl.js';
import { layout } from '../config/layout.js';
import { hasPublicName } from '../config/permissions.js';
import type { Settings } from '../config/settings.js';
import { readIfPresent } from '../disk/read.js';
import { type ScanOptions, withSettledSite } from '../engine/scan.js';
import { InputError } from '../errors/failures.js';
import { listPages } from '../history/page-record.js';
import { isAttachmentName } from '../protocol/named-files.js';
import { folderOf, type PageName, pageOrNothing } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { syntaxOf } from '../text/syntax.js';
import { commitParts, type Part } from './batch.js';
import { Clashes } from './clashes.js';
import { References } from './references.js';
import type { ImportReport } from './report.js';
import { isBelow, listFault, type Omit, type Source, type SourceFile, type SourcePage } from './source.js';
import { stepsOf, textOf, weightOf } from './steps.js';

export interface ImportOptions extends Pick<ScanOptions, 'onNotice' | 'onProgress'> {
  under?: PageName;
  dryRun?: boolean;
}

/** A batch ends at either. It holds up mail for about half a second. */
const most = { parts: 250, bytes: 8 * 2 ** 20 };

const badName = 'Its name cannot be that of a page: it is too long, or has a control character. Rename it.';

class Import {
  private waiting: Part[] = [];
  private weight = 0;
  /** How many revisions the last batch made. */
  private lastRevisions = 0;
  private readonly clashes: Clashes;
  /** By their names in the source, also those that did not come in. */
  private readonly closed = new Set<string>();

  constructor(
    private readonly site: Site,
    private readonly settings: Settings,
    private readonly options: ImportOptions,
    private readonly report: ImportReport,
    private readonly omit: Omit,
  ) {
    this.clashes = new Clashes(site, settings.page_extension);
  }

  private readonly listing = (path: string) => (error: unknown) => listFault(this.omit, path, error);

  private nameOf({ name }: SourcePage): PageName | undefined {
    const { under } = this.options;
    return name.includes('\uFFFD') ? undefined : pageOrNothing(under ? `${under}/${name}` : name);
  }

  /** Mail may have taken a name since its page was read. */
  private async select(): Promise<Part[]> {
    const [{ report, clashes }, parts] = [this, [] as Part[]];
    clashes.refresh(this.options.dryRun ? 0 : this.lastRevisions);
    this.lastRevisions = 0;
    for (const part of this.waiting) {
      const { page, path, text, steps, files, marks } = part;
      const standing = await clashes.standingOf(page, text).catch(this.listing(path));
      const isThere = standing === 'imported' || standing === 'untouched';
      if (isThere && steps.length > 0) report.already++;
      if (!standing || standing === 'imported' || (isThere && steps.length > 0)) continue;
      parts.push({ ...part, text: standing === 'free' && steps.length > 0 ? text : undefined });
      this.lastRevisions += steps.length;
      report.attachments += files.length;
      const isClosed = marks.closed ?? this.site.closedPages(this.settings.page_extension).has(page);
      if (steps.length > 0 && isClosed) report.closed.push(page);
      if (steps.length > 0) report[text ? 'pages' : 'deleted']++;
      if (steps.length > 0 && text && !isClosed && hasPublicName(this.settings, page)) report.public++;
    }
    report.revisions += this.lastRevisions;
    return parts;
  }

  private async flush(): Promise<void> {
    if (this.waiting.length === 0) return;
    await (this.options.dryRun ? this.select() : commitParts(this.site, this.options, () => this.select()));
    [this.waiting, this.weight] = [[], 0];
  }

  private async add(part: Part): Promise<void> {
    this.waiting.push(part);
    for (const { data } of part.files) this.weight += data.length;
    for (const step of part.steps) this.weight += weightOf(step);
    this.weight += part.text?.length ?? 0;
    if (this.waiting.length >= most.parts || this.weight >= most.bytes) await this.flush();
  }

  private placeOf(page: PageName, name: string): string {
    return this.site.path(layout.attachments, folderOf(page), name.normalize('NFC'));
  }

  private async dataOf(page: PageName, { name, read }: SourceFile): Promise<Buffer> {
    if (!isAttachmentName(name)) throw new InputError('Its name cannot be that of an attachment. Rename it.');
    const data = await read();
    if (data.toString('latin1', 0, 23) === 'version https://git-lfs')
      throw new InputError('Git LFS keeps its content. Import a working copy after "git lfs pull".');
    if (readIfPresent(this.placeOf(page, name))?.equals(data) === false)
      throw new InputError(`The page ${page} has another file of this name. Send this one by mail.`);
    return data;
  }

  /** Undefined if nothing of the page is to come in. */
  private async look(source: SourcePage, references: References): Promise<[Part, SourceFile[]] | undefined> {
    const { closed, omit } = this;
    const [{ name, path }, page, read] = [source, this.nameOf(source), source.versions.at(-1)?.read];
    if (source.isClosed === true || isBelow(closed, name)) closed.add(name);
    // An `#acl` in any version closes the page. It is looked for before a `#format` line can come above it.
    const toText = (data: Buffer): Buffer => {
      if (hasClosingAcl(data)) closed.add(name);
      return textOf(data, source.syntax, syntaxOf(this.settings));
    };
    if (!page) throw new InputError(badName);
    const rival = this.clashes.claim(page, path);
    if (rival && read) throw new InputError(`Its name clashes with that of ${rival}. Rename one of them.`);
    if (rival) {
      omit(path, `It was deleted, and ${rival} has its name. Keep the source for its history.`, 'skipped');
      return undefined;
    }
    const text = read && toText(await read());
    const standing = await this.clashes.standingOf(page, text);
    const isThere = standing === 'imported' || standing === 'untouched';
    // A file that failed in an earlier run may have been mended since.
    const files = references
      .filesOf(source, page, text)
      .filter((file) => !isThere || !fs.existsSync(this.placeOf(page, file.name)));
    if (isThere) this.report.already++;
    if (standing === 'imported' || (isThere && files.length === 0)) return undefined;
    const steps = isThere ? [] : await stepsOf(source, text, toText, omit);
    const marks = { root: this.options.under, closed: (!isThere && closed.has(name)) || undefined };
    return [{ page, path, text, marks, files: [], steps }, files];
  }

  private async take(part: Part, files: SourceFile[]): Promise<void> {
    let [own, size]: [Part['files'], number] = [[], 0];
    for (const file of files) {
      const data = await this.dataOf(part.page, file).catch(this.listing(file.path));
      if (data) own.push({ name: file.name.normalize('NFC'), data });
      if ((size += data?.length ?? 0) < most.bytes) continue;
      await this.add({ ...part, files: own, steps: [] });
      [own, size] = [[], 0];
    }
    await this.add({ ...part, files: own });
  }

  async run(source: Source): Promise<void> {
    const { site, settings, options, report } = this;
    const pages = source.pages.filter(({ versions }) => versions.some(({ read }) => read));
    if (pages.length + report.failed.length === 0)
      throw new InputError(
        'The folder has no pages. Name one with Markdown files, a git repository of such, or the data folder of MoinMoin.',
      );
    // What a crash left undone is finished first.
    if (!options.dryRun) await withSettledSite(site, options, () => undefined);
    this.clashes.refresh();
    const coming = pages.flatMap((page) => (page.versions.at(-1)?.read && this.nameOf(page)) ?? []);
    const references = new References(
      { ...source, pages },
      [...listPages(site, settings.page_extension), ...coming],
      settings,
      options.under,
    );
    // A page comes before those below it, which it may close.
    const depthOf = ({ name }: SourcePage): number => name.split('/').length;
    for (const [index, page] of pages.toSorted((a, b) => depthOf(a) - depthOf(b)).entries()) {
      options.onProgress?.(index, pages.length);
      const found = await this.look(page, references).catch(this.listing(page.path));
      if (found) await this.take(...found);
    }
    await this.flush();
    report.deadLinks = references.deadLinks;
    for (const path of references.unusedFiles)
      this.omit(path, 'No page that came in refers to it. If you need it, attach it to a mail.', 'skipped');
  }
}

export async function importSource(
  site: Site,
  open: (omit: Omit) => Source | Promise<Source>,
  options: ImportOptions = {},
): Promise<ImportReport> {
  const { settings } = await site.config();
  const report: ImportReport = {
    ...{ source: '', dryRun: options.dryRun === true, pages: 0, public: 0, deleted: 0, already: 0 },
    ...{ revisions: 0, attachments: 0, failed: [], skipped: [], notes: [], closed: [], deadLinks: [] },
  };
  const told = new Set<string>();
  const omit: Omit = (path, why, list) => {
    if (told.size < told.add(`${path}\0${why}`).size) report[list ?? 'failed'].push({ path, why });
  };
  const source = await open(omit);
  try {
    await new Import(site, settings, options, report, omit).run(source);
    return { ...report, source: source.kind };
  } finally {
    source.close?.();
  }
}
