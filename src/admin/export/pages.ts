// Writes pages into an export, each with its history and attachments.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { listFolder } from '../../disk/read.js';
import { OriginalChecker } from '../../history/audit/original-checker.js';
import { readPageState, readSignerKey } from '../../history/page-record.js';
import { type Blob, chainStart, damagedHistory, historyFileOf, keyOf } from '../../history/revisions.js';
import type { Viewer } from '../../history/viewer.js';
import { filesNamedIn } from '../../protocol/named-files.js';
import { fileOf, folderOf, type PageName } from '../../protocol/page-name.js';
import { rulingLine } from '../../site/closed-pages.js';
import type { Site } from '../../site/site.js';
import type { ExportFolder } from './folder.js';
import { addWithheld, type Withheld } from './report.js';
import { type Sifted, Sifter } from './sifting.js';

/** A file of originals ends at about this size, which every file system takes. */
const mostBytes = 2 ** 28;

export class PageWriter {
  readonly counts = { pages: 0, revisions: 0, attachments: 0 };
  readonly withheld: Withheld[] = [];
  /** The places of the revisions that lack nothing. */
  readonly whole = new Set<string>();
  /** Those whose proofs are in the export. */
  readonly signers = new Set<string>();
  private readonly keys = new Set<string>();
  private readonly originals: OriginalChecker;
  /** The files are numbered, since a date would tell when a hidden revision was made. */
  private end = { file: 1, offset: 0 };

  constructor(
    private readonly site: Site,
    private readonly folder: ExportFolder,
    private readonly extension: string,
    private readonly readsAll: boolean,
    private readonly onProgress: (revisions: number) => void,
  ) {
    this.originals = new OriginalChecker(site);
  }

  private keep(blob: Blob, data: Buffer = Buffer.alloc(0)): Blob {
    if (this.end.offset > mostBytes) this.end = { file: this.end.file + 1, offset: 0 };
    const { file, offset } = this.end;
    this.folder.append(`${layout.originals}/${file}`, data);
    this.end.offset += data.length;
    return { ...blob, file: String(file), offset };
  }

  private async keepKey(page: PageName, { lacks, revision: { by, revision } }: Sifted): Promise<void> {
    if (lacks || !by?.original.length || this.keys.has(by.key)) return;
    const key = await readSignerKey(this.site, by.key);
    if (!key) throw damagedHistory(page, revision);
    this.folder.append(`${layout.signerKeys}/${by.key.replaceAll('/', '')}`, key);
    this.keys.add(by.key);
    this.signers.add(by.signer);
  }

  async write(page: PageName, viewer: Viewer): Promise<void> {
    const { site, folder, extension } = this;
    const state = await readPageState(site, page, extension);
    const attached = `${layout.attachments}/${folderOf(page)}`;
    const files = listFolder(site.path(attached)).filter(
      (name) => !name.startsWith('.') && fs.lstatSync(site.path(attached, name)).isFile(),
    );
    const named = new Set<string>();
    const noteFilesIn = (text: Buffer): void => {
      if (named.size === files.length) return;
      const isNamed = filesNamedIn(text);
      for (const name of files) if (!named.has(name) && isNamed(name)) named.add(name);
    };
    let previous = chainStart(page);
    const sifter = new Sifter(state.history, viewer, this.originals, this.readsAll);
    for await (const sifted of sifter.revisions(state)) {
      const { lacks, revision, bytes, isShown } = sifted;
      const { by, whole, text } = revision;
      const line = `${JSON.stringify({
        ...revision,
        by: by && { ...by, original: this.keep(by.original, bytes.original) },
        whole: whole && this.keep(whole, bytes.whole),
        text: this.keep(text, bytes.text),
        previous,
      })}\n`;
      folder.append(historyFileOf(page), line);
      previous = digest(line);
      await this.keepKey(page, sifted);
      if (isShown) noteFilesIn(bytes.text);
      if (lacks) addWithheld(this.withheld, page, revision.revision, lacks);
      else this.whole.add(keyOf({ page, revision: revision.revision }));
      this.onProgress(++this.counts.revisions);
    }
    if (state.text) {
      const time = (state.modified ?? 0) / 1000;
      fs.utimesSync(folder.append(`${layout.pages}/${fileOf(page, extension)}`, state.text), time, time);
      noteFilesIn(state.text);
    }
    for (const name of named) if (viewer.isLeftBehind(page, name)) named.delete(name);
    for (const name of named)
      folder.append(`${attached}/${name}`, fs.readFileSync(site.path(attached, name)));
    this.counts.attachments += named.size;
    this.counts.pages++;
    // For a site that imports the export.
    if (site.closedPages(extension).has(page)) folder.append(layout.closed, rulingLine(page, true));
  }
}
