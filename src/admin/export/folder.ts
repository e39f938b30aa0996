// The folder that an export goes into. It is made in a hidden folder inside, and takes effect by the last rename.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { listFolder, missingFolders } from '../../disk/read.js';
import { sync, syncEach } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import { type ExportRecord, readExportRecord } from '../../site/export-record.js';
import { liesIn, realPathOf } from '../../site/real-paths.js';
import type { Site } from '../../site/site.js';

const kindOf = (file: string): fs.Stats | undefined => fs.lstatSync(file, { throwIfNoEntry: false });

const audienceOf = (user?: string): string => (user === undefined ? 'the public' : user);

export class ExportFolder {
  readonly root: string;
  readonly staging: string;
  private readonly modes: { file: number; folder: number };
  private readonly made = new Set<string>();

  /** Throws unless the folder is new, empty, or an export of this site for the same reader. It writes nothing. */
  constructor(
    site: Site,
    folder: string,
    private readonly record: ExportRecord,
  ) {
    const root = (this.root = realPathOf(path.resolve(folder)));
    const refusal = (cause: string, remedy = 'Name a new or empty folder.'): InputError =>
      new InputError(`${root} ${cause}, so nothing was exported. ${remedy}`);
    const own = ['', layout.config, layout.spool, layout.pages, layout.attachments, layout.history];
    if (own.some((name) => liesIn(root, site.path(name)) || liesIn(site.path(name), root)))
      throw refusal('lies inside the site, or holds it', 'Name a folder elsewhere.');
    if (kindOf(root)?.isDirectory() === false) throw refusal('is no folder');
    const earlier = kindOf(path.join(root, layout.exportRecord))?.isFile()
      ? readExportRecord(root)
      : undefined;
    if (!earlier && listFolder(root).some((name) => name !== layout.exporting))
      throw refusal('has files, and is no export');
    if (kindOf(path.join(root, layout.spool))?.isDirectory() && kindOf(path.join(root, layout.incoming)))
      throw refusal(`has ${layout.incoming}, as only a site has`);
    if (earlier && earlier.origin !== record.origin) throw refusal('is an export of another site');
    if (earlier && earlier.user !== record.user)
      throw refusal(
        `is an export for ${audienceOf(earlier.user)}, not for ${audienceOf(record.user)}`,
        'Give each reader a folder of their own.',
      );
    this.staging = path.join(root, layout.exporting);
    this.modes = record.user === undefined ? { file: 0o644, folder: 0o755 } : { file: 0o600, folder: 0o700 };
  }

  /** Adds to a file of the new export, and gives its path. */
  append(name: string, data: Uint8Array | string): string {
    const file = path.join(this.staging, name);
    for (const folder of this.made.has(file) ? [] : missingFolders(path.dirname(file))) {
      fs.mkdirSync(folder, this.modes.folder);
      this.made.add(folder);
    }
    fs.appendFileSync(file, data, { mode: this.modes.file });
    this.made.add(file);
    return file;
  }

  private move(name: string): void {
    fs.renameSync(path.join(this.staging, name), path.join(this.root, name));
    sync(this.root);
  }

  /** Neither a rename nor a removal follows a link. Without its spool, the folder opens as nothing. */
  async replaceWith(write: () => Promise<void>): Promise<void> {
    const { root, staging } = this;
    const clear = (folder: string): void => fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(root, { recursive: true, mode: this.modes.folder });
    clear(staging);
    fs.mkdirSync(staging, 0o700);
    try {
      this.append(layout.exportRecord, `${JSON.stringify(this.record)}\n`);
      await write();
      await syncEach(this.made);
      const old = path.join(staging, 'old');
      for (const name of [layout.spool, layout.config]) {
        if (!kindOf(path.join(root, name))) continue;
        fs.renameSync(path.join(root, name), old);
        sync(root);
        clear(old);
      }
      for (const name of [layout.exportRecord, layout.config, layout.spool]) this.move(name);
    } finally {
      clear(staging);
    }
  }
}
