// What the pages refer to: the files that must come with each, and the links that lead nowhere. The web view's renderer finds both.
import path from 'node:path';
import type { Settings } from '../config/settings.js';
import { pathOfAttachment } from '../protocol/named-files.js';
import type { PageName } from '../protocol/page-name.js';
import { syntaxOf, syntaxOfPage } from '../text/syntax.js';
import { NameIndex } from '../web/catalogue/link-index.js';
import { limits } from '../web/limits.js';
import { render } from '../web/markup/render.js';
import type { ImportReport } from './report.js';
import type { Source, SourceFile, SourcePage } from './source.js';

export class References {
  readonly deadLinks: ImportReport['deadLinks'] = [];
  /** The loose files that no page has referred to so far. */
  readonly unusedFiles: Set<string>;
  /** The path of each loose file by its last segment; empty where several share that. */
  private readonly byName = new Map<string, string>();
  /** Windows and macOS find a file in any case. */
  private readonly byFoldedPath = new Map<string, string>();
  private readonly names: NameIndex;
  /** `Page/file` for each file that a page owns, by the last segment of the page's name. */
  private readonly owned = new Set<string>();

  /** `pages` are those that the site has after the import. */
  constructor(
    private readonly source: Source,
    pages: PageName[],
    private readonly settings: Settings,
    private readonly root = '',
  ) {
    this.names = new NameIndex(new Set(pages));
    for (const { name, files = [] } of source.pages)
      for (const file of files) this.owned.add(`${path.basename(name)}/${file.name}`);
    this.unusedFiles = new Set(source.looseFiles?.keys());
    for (const file of this.unusedFiles) {
      const name = path.basename(file).toLowerCase();
      this.byName.set(name, this.byName.has(name) ? '' : file);
      this.byFoldedPath.set(file.toLowerCase(), file);
    }
  }

  /** Beside the page, from the top as a forge's wiki has it, or by its name alone as Obsidian does. */
  private looseFile({ path: from }: SourcePage, name: string): SourceFile | undefined {
    const typed = pathOfAttachment(name);
    const fromTop = path.join('.', typed);
    // Only the folder docs of "/docs/x.png" may have been imported.
    const places = typed.startsWith('/')
      ? [fromTop, fromTop.replace(/^[^/]*\//, '')]
      : [
          path.join(path.dirname(from), typed).normalize('NFC'),
          fromTop,
          this.byName.get(typed.toLowerCase()) ?? '',
        ];
    for (const file of places.flatMap((one) => [one, this.byFoldedPath.get(one.toLowerCase()) ?? ''])) {
      const read = this.source.looseFiles?.get(file);
      if (read) return { name, path: file, read };
    }
    return undefined;
  }

  /** It notes the page's dead links too. */
  filesOf(source: SourcePage, page: PageName, text: Buffer | undefined): SourceFile[] {
    const files = new Map(source.files?.map((file) => [file.name.normalize('NFC'), file]));
    if (!text || text.length > limits.rendered) return [...files.values()];
    const missing = new Set<string>();
    render(text.toString(), syntaxOfPage(text, syntaxOf(this.settings)), {
      page,
      root: () => this.root,
      linkTo: (name, isEnding = false) => {
        const alike = this.names.alike(name, isEnding);
        return { href: '', exists: alike.length === 1 || this.names.alike(name, false).includes(name) };
      },
      // A slice would keep the whole text alive.
      onMissing: (typed) => missing.add(Buffer.from(typed).toString()),
      attachment: (name) => {
        const file = files.get(name) ?? this.looseFile(source, name);
        if (!file) return undefined;
        files.set(name, file);
        this.unusedFiles.delete(file.path);
        return { href: '', isPicture: true, size: 0 };
      },
    });
    // MoinMoin's `attachment:Other/file` is that of another page.
    for (const target of missing)
      if (!this.owned.has(target.replace(/^attachment:(?:.*\/(?=.*\/))?/, '')))
        this.deadLinks.push({ page, target });
    return [...files.values()];
  }
}
