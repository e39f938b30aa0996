// Where the parts of a MoinMoin wiki lie, and what its user profiles and its configuration say.
import fs from 'node:fs';
import path from 'node:path';
import { letsAllRead } from '../../../config/acl.js';
import { unlessFaulty } from '../../../errors/failures.js';
import { decodeCharset } from '../../../mime/charset.js';
import type { Omit } from '../../source.js';
import { listInside, readInside } from '../inside.js';

/** The zero tells it from a date. */
export const isRevision = (name: string): boolean => /^0\d{7}$/.test(name);

/** These two give nothing for what cannot be read. */
export const entriesIn = (root: string, folder: string): fs.Dirent[] =>
  unlessFaulty(() => listInside(root, folder)) ?? [];
export const textIn = (root: string, file: string): string | undefined =>
  unlessFaulty(() => decodeCharset(readInside(root, file)));

export const isPageFolder = (root: string, folder: string): boolean =>
  fs.existsSync(path.join(root, folder, 'revisions')) &&
  entriesIn(root, path.join(folder, 'revisions')).some(({ name }) => isRevision(name));

/** The folder that has a folder for each page. The last place is that in MoinMoin's own archive. */
export function findPages(root: string): string | undefined {
  return ['.', 'pages', 'data/pages', 'wiki/data/pages'].find((folder) =>
    entriesIn(root, folder).some(({ name }) => isPageFolder(root, path.join(folder, name))),
  );
}

/** Gives a user's name by their ID. Nothing else of a profile leaves this function. */
export function userNames(root: string, pages: string, omit: Omit): (id: string) => string | undefined {
  const names = new Map<string, string | undefined>();
  return (id) => {
    if (!/^\w[\w.-]*$/.test(id)) return undefined;
    if (names.has(id)) return names.get(id);
    const folder = path.join(pages, '../user');
    const name = /^name=(.+)/m.exec(textIn(root, path.join(folder, id)) ?? '')?.[1];
    if (name === undefined)
      omit(
        folder,
        'Some revisions have no author, since no profile for them is here. Import the whole data folder, with "user".',
        'notes',
      );
    names.set(id, name);
    return name;
  };
}

export interface WikiConfig {
  /** Whether `acl_rights_before` keeps visitors from every page. */
  closesAll: boolean;
  /** Whether `acl_rights_default` lets them read a page that has no list. */
  opensUsually: boolean;
  frontPage: string;
}

const literal = /[ur]{0,2}(?:"""([^\\]*?)"""|'''([^\\]*?)'''|"([^"\\\n]*)"|'([^'\\\n]*)')/g;

/** Each value that Python code gives a setting; undefined for one that is more than plain strings. */
function valuesOf(name: string, code: string): (string | undefined)[] {
  const [one, comment] = [`(?:${literal.source})`, String.raw`#[^\n]*(?![^\n])`];
  const strings = new RegExp(
    String.raw`^=\s*(?:\((?:${one}|\s|${comment})*\)|(?:${one}|[ \t]|\\\n)+)[ \t]*(?:#|\n|$)`,
  );
  const assignment = new RegExp(String.raw`^[^#\n]*\b${name}[ \t]*(?=\+?=)`, 'gm');
  return Array.from(code.matchAll(assignment), ({ index, 0: { length } }) => {
    const found = strings.exec(code.slice(index + length, index + length + 2000))?.[0];
    const parts = found?.matchAll(new RegExp(`${comment}|${literal.source}`, 'g'));
    return parts && Array.from(parts, ([, ...texts]) => texts.join('')).join('');
  });
}

/** The code is not run. So of several values the strictest counts, and one that cannot be told closes. */
export function wikiConfigIn(root: string, pages: string, omit: Omit): WikiConfig {
  const files = [...new Set(['.', 'config', path.join(pages, '../..')])].flatMap((folder) =>
    entriesIn(root, folder).flatMap(({ name }) => (name.endsWith('.py') ? path.join(folder, name) : [])),
  );
  const config = { closesAll: false, opensUsually: true, frontPage: 'FrontPage' };
  for (const file of files) {
    const code = textIn(root, file)?.replace(/\r\n?/g, '\n');
    const verdicts = (name: string): (boolean | undefined)[] =>
      code === undefined
        ? [false]
        : valuesOf(name, code).map((value) => value !== undefined && letsAllRead([value]));
    const closesAll = verdicts('acl_rights_before').includes(false);
    const opensUsually = verdicts('acl_rights_default').every(Boolean);
    if (closesAll || !opensUsually)
      omit(
        file,
        `Its ${closesAll ? 'acl_rights_before' : 'acl_rights_default'} keeps visitors out, or cannot be told without running it. So every page${closesAll ? '' : ' that no #acl opens'} is closed.`,
        'notes',
      );
    config.closesAll ||= closesAll;
    config.opensUsually &&= opensUsually;
    config.frontPage = valuesOf('page_front_page', code ?? '').at(-1) ?? config.frontPage;
  }
  if (!files.some((file) => /(?:wiki|farm)config/.test(file)))
    omit(
      '.',
      'There is no wikiconfig.py here, so a page without an #acl counts as open. If that file closed the wiki as a whole, put a copy here before you import, or keep the pages out of web.public.',
      'notes',
    );
  return config;
}
