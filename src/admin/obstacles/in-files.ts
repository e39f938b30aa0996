// Looks at every file that a scan may need, for what would make the mail of one page wait, or all mail.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import type { Config } from '../../config/load.js';
import type { Settings } from '../../config/settings.js';
import { ifPresent } from '../../disk/read.js';
import { orUndefined, unless } from '../../errors/failures.js';
import { listPagesWithHistory } from '../../history/page-record.js';
import { PageHistory } from '../../history/page-history.js';
import { isNeededKeyFile, privateFolder } from '../../keys/key-files.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { accessJudge, type Need } from './access.js';
import { lookFor, type Obstacle } from './obstacle.js';

/** More of one sort would only hide the others. */
const mostOfASort = 10;

const isWithin = (name: string, folder: string): boolean => name.startsWith(`${folder}/`);

/** What cannot be listed or read is told of by the look at its access. */
const entriesOf = (folder: string): fs.Dirent[] =>
  orUndefined(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
const ifReadable = <T>(read: () => T): T | undefined => unless(['EACCES'], read);

function* wayIn(site: Site): Generator<string> {
  for (let folder = fs.realpathSync(site.root); folder !== '/'; folder = path.dirname(folder)) yield folder;
  yield* [layout.config, layout.spool];
}

function* configuration(site: Site, { settings, sources }: Config): Generator<[string, Need]> {
  const secrets = [settings.passphrase_file, settings.smtp_password_file, settings.imap_password_file];
  for (const file of [...sources.keys(), ...secrets]) if (file !== undefined) yield [file, 'r'];
  for (const folder of ['', privateFolder].map((name) => site.path(settings.key_folder, name))) {
    yield [folder, 'rx'];
    for (const { name } of entriesOf(folder)) if (isNeededKeyFile(name)) yield [`${folder}/${name}`, 'r'];
  }
}

function needOfFile(site: Site, settings: Settings, file: string): Need | undefined {
  if (isWithin(file, layout.pages)) return file.endsWith(settings.page_extension) ? 'rw' : undefined;
  if (isWithin(file, layout.attachments) || file.endsWith('.cache')) return undefined;
  // The old ones are closed, and may have been made read-only on purpose.
  if (isWithin(file, layout.originals) || isWithin(file, layout.replay))
    return site.now() - fs.statSync(site.path(file)).mtimeMs > settings.max_age ? 'r' : 'rw';
  const isLock = /^spool\/state\/(?:\w+\.)?lock$/.test(file);
  const appended: string[] = [layout.changed, layout.noticesDue, layout.log];
  return isLock || appended.includes(file) || isWithin(file, layout.revisions) ? 'rw' : 'r';
}

/** What a scan would not take in place of a page, a store or a folder of attachments. */
function misfit(site: Site, extension: string, name: string, entry: fs.Dirent): string | undefined {
  const [file, inPages] = [site.path(name), isWithin(name, layout.pages)];
  const isPage = inPages && name.endsWith(extension);
  const isOfPage = [layout.stores, layout.attachments].some((folder) => folder === path.dirname(name));
  if (entry.isSymbolicLink()) {
    const target = isOfPage || inPages ? fs.statSync(file, { throwIfNoEntry: false }) : undefined;
    return target && (isPage || target.isDirectory())
      ? `${file} is a link, so mail for it waits. Put what it leads to in its place, or remove it.`
      : undefined;
  }
  if (isPage && !entry.isFile()) return `${file} has the name of a page, but is no plain file. Move it away.`;
  return isOfPage && !entry.isDirectory() && !path.extname(name)
    ? `${file} stands in place of a page's folder. Move it away.`
    : undefined;
}

function formerFile(site: Site, extension: string, page: PageName): string | undefined {
  const last = ifReadable(() => new PageHistory(site, page))?.last;
  const former = last && site.path(layout.pages, last.file);
  const file = site.path(layout.pages, fileOf(page, extension));
  if (!former || !fs.existsSync(former) || fs.existsSync(file)) return undefined;
  return `The page ${page} is still in ${former}, but page_extension is ${extension}. Rename it to ${file}, or change page_extension back.`;
}

type Look = () => string | undefined;

function firstFound(looks: Iterable<Look>): Obstacle[] {
  const found: Obstacle[] = [];
  for (const look of looks) {
    const [obstacle] = lookFor('file', () => [ifPresent(look)]);
    if (!obstacle || found.push(obstacle) < mostOfASort) continue;
    obstacle.message += ' The search for more like it stopped here.';
    break;
  }
  return found;
}

export function obstaclesInFiles(site: Site, config: Config): Obstacle[] {
  const [lackOf, extension] = [accessJudge(site), config.settings.page_extension];
  function lookAtFile(file: string): string | undefined {
    const need = needOfFile(site, config.settings, file);
    const lack = need && lackOf(file, need);
    return lack && isWithin(file, layout.incoming)
      ? `${lack} Let the mail system deliver so that this user can read its files.`
      : lack;
  }
  function* below(folder: string): Generator<Look> {
    yield () => lackOf(folder, folder === layout.incoming ? 'x' : 'rwx');
    for (const entry of entriesOf(site.path(folder))) {
      const file = `${folder}/${entry.name}`;
      // Hidden names belong to git, editors and mail readers, and incoming/tmp to whoever delivers.
      if (entry.name.startsWith('.') || file === `${layout.incoming}/tmp`) continue;
      yield () => misfit(site, extension, file, entry);
      if (entry.isFile()) yield () => lookAtFile(file);
      else if (entry.isDirectory() || Object.values<string>(layout).includes(file)) yield* below(file);
    }
  }
  const { incoming, rejected, responses, outbox, pages, stores, attachments, history, state } = layout;
  const recorded = ifReadable(() => listPagesWithHistory(site)) ?? [];
  return [
    [...wayIn(site)].map((folder) => () => lackOf(folder, 'x')),
    [...configuration(site, config)].map((needed) => () => lackOf(...needed)),
    ...[state, incoming, rejected, responses, outbox, pages, stores, attachments, history].map(below),
    recorded.map((page) => () => formerFile(site, extension, page)),
  ].flatMap(firstFound);
}
