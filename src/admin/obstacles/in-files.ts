// Looks at every file that a scan may need, for what would make the mail of one page wait, or all mail.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import type { Config } from '../../config/load.js';
import { ifPresent } from '../../disk/read.js';
import { orUndefined, unless } from '../../errors/failures.js';
import { listPagesWithHistory } from '../../history/page-record.js';
import { PageHistory } from '../../history/page-history.js';
import { isNeededKeyFile, privateFolder } from '../../keys/key-files.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { accessJudge, type Need } from './access.js';
import { type Obstacle, obstacleFrom } from './obstacle.js';

/** More of one sort would only hide the others. */
const mostOfASort = 10;

type Look = () => string | undefined;

const isWithin = (name: string, folder: string): boolean => name.startsWith(`${folder}/`);

class Inspection {
  private readonly lackOf: ReturnType<typeof accessJudge>;

  constructor(
    private readonly site: Site,
    private readonly config: Config,
  ) {
    this.lackOf = accessJudge(site);
  }

  private needing(file: string, need: Need): Look {
    return () => this.lackOf(this.site.path(file), need);
  }

  *wayIn(): Generator<Look> {
    for (let folder = fs.realpathSync(this.site.root); folder !== '/'; folder = path.dirname(folder))
      yield this.needing(folder, 'x');
    yield this.needing(layout.config, 'x');
    yield this.needing(layout.spool, 'x');
  }

  *configuration(): Generator<Look> {
    const { settings, sources } = this.config;
    const secrets = [settings.passphrase_file, settings.smtp_password_file, settings.imap_password_file];
    for (const file of [...sources.keys(), ...secrets]) if (file !== undefined) yield this.needing(file, 'r');
    for (const folder of ['', privateFolder].map((name) => this.site.path(settings.key_folder, name))) {
      yield this.needing(folder, 'rx');
      for (const { name } of this.list(folder))
        if (isNeededKeyFile(name)) yield this.needing(`${folder}/${name}`, 'r');
    }
  }

  /** A folder that cannot be listed is told of by the look at its access. */
  private list(folder: string): fs.Dirent[] {
    return orUndefined(() => fs.readdirSync(this.site.path(folder), { withFileTypes: true })) ?? [];
  }

  private needOfFile(file: string): Need | undefined {
    if (isWithin(file, layout.pages))
      return file.endsWith(this.config.settings.page_extension) ? 'rw' : undefined;
    if (isWithin(file, layout.attachments) || file.endsWith('.cache')) return undefined;
    if (isWithin(file, layout.originals) || isWithin(file, layout.replay)) {
      // The old ones are closed, and may have been made read-only on purpose.
      const modified = fs.statSync(this.site.path(file)).mtimeMs;
      return this.site.now() - modified > this.config.settings.max_age ? 'r' : 'rw';
    }
    const isLock = /^spool\/state\/(?:\w+\.)?lock$/.test(file);
    return isLock ||
      [layout.changed, layout.noticesDue, layout.log].some((name) => name === file) ||
      isWithin(file, layout.revisions)
      ? 'rw'
      : 'r';
  }

  private lookAtFile(file: string): string | undefined {
    const need = this.needOfFile(file);
    const lack = need && this.lackOf(this.site.path(file), need);
    return lack && isWithin(file, layout.incoming)
      ? `${lack} Let the mail system deliver so that this user can read its files.`
      : lack;
  }

  /** What a scan would not take in place of a page, a store or a folder of attachments. */
  private misfit(folder: string, entry: fs.Dirent): string | undefined {
    const file = this.site.path(folder, entry.name);
    const inPages = isWithin(`${folder}/`, layout.pages);
    const isPage = inPages && entry.name.endsWith(this.config.settings.page_extension);
    const isOfPage = folder === layout.stores || folder === layout.attachments;
    if (entry.isSymbolicLink()) {
      const target = isPage || isOfPage || inPages ? fs.statSync(file, { throwIfNoEntry: false }) : undefined;
      return target && (isPage || target.isDirectory())
        ? `${file} is a link, so mail for it waits. Put what it leads to in its place, or remove it.`
        : undefined;
    }
    if (isPage && !entry.isFile())
      return `${file} has the name of a page, but is no plain file. Move it away.`;
    return isOfPage && !entry.isDirectory() && !path.extname(entry.name)
      ? `${file} stands in place of a page's folder. Move it away.`
      : undefined;
  }

  *below(folder: string): Generator<Look> {
    yield this.needing(folder, folder === layout.incoming ? 'x' : 'rwx');
    for (const entry of this.list(folder)) {
      const file = `${folder}/${entry.name}`;
      // Hidden names belong to git, editors and mail readers, and incoming/tmp to whoever delivers.
      if (entry.name.startsWith('.') || file === `${layout.incoming}/tmp`) continue;
      yield () => this.misfit(folder, entry);
      if (entry.isFile()) yield () => this.lookAtFile(file);
      else if (entry.isDirectory() || Object.values<string>(layout).includes(file)) yield* this.below(file);
    }
  }

  private lookAtHistory(page: PageName): string | undefined {
    const { site } = this;
    const extension = this.config.settings.page_extension;
    const last = ifReadable(() => new PageHistory(site, page))?.last;
    const former = last && site.path(layout.pages, last.file);
    const file = site.path(layout.pages, fileOf(page, extension));
    if (!former || !fs.existsSync(former) || fs.existsSync(file)) return undefined;
    return `The page ${page} is still in ${former}, but page_extension is ${extension}. Rename it to ${file}, or change page_extension back.`;
  }

  *histories(): Generator<Look> {
    for (const page of ifReadable(() => listPagesWithHistory(this.site)) ?? [])
      yield () => this.lookAtHistory(page);
  }
}

/** What we may not read is told of by the look at its access. */
function ifReadable<T>(read: () => T): T | undefined {
  return unless(['EACCES'], read);
}

function* firstFound(looks: Iterable<Look>): Generator<Obstacle> {
  let count = 0;
  for (const look of looks) {
    let message;
    try {
      message = ifPresent(look);
    } catch (error) {
      ({ message } = obstacleFrom('file', error));
    }
    if (message === undefined) continue;
    const isLast = ++count === mostOfASort;
    yield {
      kind: 'file',
      message: isLast ? `${message} The search for more like it stopped here.` : message,
    };
    if (isLast) return;
  }
}

export function obstaclesInFiles(site: Site, config: Config): Obstacle[] {
  const inspection = new Inspection(site, config);
  const { incoming, rejected, responses, outbox, pages, stores, attachments, history, state } = layout;
  const folders = [state, incoming, rejected, responses, outbox, pages, stores, attachments, history];
  return [
    inspection.wayIn(),
    inspection.configuration(),
    ...folders.map((folder) => inspection.below(folder)),
    inspection.histories(),
  ].flatMap((looks) => [...firstFound(looks)]);
}
