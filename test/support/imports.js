// Old wikis to import.
import fs from 'node:fs';
import path from 'node:path';
import { importSource } from '#dist/import/import.js';
import { Site } from '#dist/site/site.js';
import { temporaryFolder } from './files.js';

/** Writes each text under its path. */
export function folderWith(files, folder = temporaryFolder()) {
  for (const [file, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(`${folder}/${file}`), { recursive: true });
    fs.writeFileSync(`${folder}/${file}`, content);
  }
  return folder;
}

/** The command's report, with its exit code as `status`. */
export async function imported(site, folder, ...options) {
  const { status, stdout, stderr } = await site.call(['import', folder, '--json', ...options]);
  if (stdout === '') throw new Error(stderr);
  return { status, ...JSON.parse(stdout) };
}

/** The cause and remedy of each omission by its path. */
export const byPath = (omissions) => Object.fromEntries(omissions.map(({ path: file, why }) => [file, why]));

/** Each page is a list of an author and a text, one a day from 2 January 2011. No text means that it was deleted. */
export function sourceOf(histories, files = {}) {
  const pages = Object.entries(histories).map(([name, versions]) => ({
    ...{ name, path: `${name}.md`, syntax: 'markdown' },
    versions: versions.map(([author, text], index) => ({
      ...{ author, date: Date.UTC(2011, 0, 2 + index) },
      read: typeof text === 'string' ? () => Buffer.from(text) : text,
    })),
  }));
  const looseFiles = new Map(
    Object.entries(files).map(([file, data]) => [
      file,
      typeof data === 'function' ? data : () => Buffer.from(data),
    ]),
  );
  return { kind: 'a test', pages, looseFiles };
}

export const importHistories = (site, histories, files = {}, options = {}) =>
  importSource(new Site(site.root), () => sourceOf(histories, files), options);
