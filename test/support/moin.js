// Data folders as MoinMoin 1.9 writes them.
import { folderWith } from './imports.js';

export const quoted = (name) => name.replace(/\W+/gu, (run) => `(${Buffer.from(run).toString('hex')})`);

const ids = { Ann: '1293840000.12.3456', 'Jörg Lee': '1293840001.5.789', gone: '1293840002.7.1' };

/**
 * Each page is a list of saves, one a day from 2 January 2011. A save is a text, or has `text`, `by` and the page's
 * `name` at that time. No text deletes the page. `more` are other files by their paths, and undefined removes one.
 */
export function moinWiki(pages, more = {}) {
  const files = {};
  for (const name of ['Ann', 'Jörg Lee'])
    files[`data/user/${ids[name]}`] =
      `# Data saved '2011-01-01'\naliasname=Alias\nemail=ann@old.example\nenc_password={SSHA}c2VjcmV0\nname=${name}\n`;
  for (const [page, saves] of Object.entries(pages)) {
    const folder = `data/pages/${quoted(page)}`;
    let [log, exists] = ['', false];
    for (const [index, save] of saves.entries()) {
      const { text, by, name = page } = typeof save === 'string' ? { text: save, by: 'Ann' } : save;
      const number = String(index + 1).padStart(8, '0');
      const time = Date.UTC(2011, 0, 2 + index) * 1000;
      const origin = [quoted(name), '192.0.2.7', 'dsl.old.example', ids[by] ?? ''];
      log += `${[time, number, exists ? 'SAVE' : 'SAVENEW', ...origin, '', 'a comment'].join('\t')}\n`;
      log += `${[time + 5, '99999999', 'ATTNEW', ...origin, 'a.png', ''].join('\t')}\n`;
      exists = text !== undefined;
      files[`${folder}/revisions/${number}`] = text?.replaceAll('\n', '\r\n');
      files[`${folder}/current`] = `${number}\n`;
    }
    files[`${folder}/edit-log`] = log;
  }
  return folderWith(
    Object.fromEntries(Object.entries({ ...files, ...more }).filter(([, data]) => data !== undefined)),
  );
}
