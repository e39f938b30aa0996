// Wikis for the benchmark. The updates of large ones come as collections, since signing each would take long.
import fs from 'node:fs';
import { initSite, signMessage } from 'moinspool';
import { alice, collection, part, signed } from '#support/mail.js';
import { moinspoolPath, succeed } from '#support/programs.js';
import { kept, textOf } from './corpus.js';
import { run, sized } from './timing.js';

/** `updates` are parts of a collection. The author's secret key lies in the site's folder, as `author.asc`. */
function wikiOf(name, updates) {
  return kept(name, async (folder) => {
    const site = await initSite(folder);
    await site.importKey(alice.publicKey, { user: 'alice' });
    await site.allow('alice', 'Update:*', 'Replace:*');
    fs.writeFileSync(`${folder}/author.asc`, alice.secretKey);
    fs.writeFileSync(`${folder}/config/site.yaml`, "page_extension: .md\nweb: { public: ['*'] }\n");
    const all = updates();
    for (let at = 0; at < all.length; at += 500)
      await site.deliver(
        await signed(collection(all.slice(at, at + 500), { 'Message-ID': `<${at}@example.org>` })),
      );
    await run(folder);
  });
}

/** Paragraphs, headings, lists and links. */
function articleOf(number, size) {
  const lines = textOf(number, size).split('\n');
  const starts = ['\n## ', '\n', '', '', '\n- ', '- **a** ', `\n[[Page ${(number + 1) % pageTotal}]] `, ''];
  return lines
    .map((line, index) => starts[index % starts.length] + line)
    .join('\n')
    .trim()
    .slice(0, size);
}

const to = (page, text, more = {}) => part(text, { 'Update-Page': page, ...more });
const entries = (page, count) => Array.from({ length: count }, (_, number) => to(page, `Entry ${number}.`));

export const [pageTotal, revisionTotal] = [sized(10_000), sized(100_000)];

export const manyPages = () =>
  wikiOf(`many-pages-${pageTotal}`, () => [
    ...Array.from({ length: pageTotal }, (_, number) => to(`Page ${number}`, articleOf(number, 2000))),
    to('Article', articleOf(0, 20_000)),
  ]);

export async function drop(root, message) {
  fs.writeFileSync(
    `${root}/spool/incoming/new/mail`,
    await signMessage(message, fs.readFileSync(`${root}/author.asc`)),
  );
}

/** `Old` and `Young` end with the same text. `Log` has only ever been added to. */
export const longHistories = () =>
  wikiOf(`long-histories-${revisionTotal}`, () => [
    ...entries('Old', revisionTotal - 1),
    ...entries('Young', 9),
    ...['Old', 'Young'].map((page) => to(page, articleOf(0, 20_000), { 'Update-Action': 'replace' })),
    ...entries('Log', revisionTotal),
  ]);

export const pageOfText = (bytes) => wikiOf(`page-${bytes}`, () => [to('Log', textOf(0, bytes))]);

/** A wiki as `init --wiki` makes it, with the keys of `site`. `change` gets the text of its settings. */
function wikiLike(site, name, change) {
  return kept(name, (folder) => {
    succeed(process.execPath, [
      moinspoolPath,
      '--site',
      folder,
      'init',
      '--wiki',
      '--name',
      'wiki@example.org',
    ]);
    const settings = fs.readFileSync(`${folder}/config/site.yaml`, 'utf8');
    fs.rmSync(`${folder}/config`, { recursive: true });
    succeed('cp', ['-a', `${site}/config`, folder]);
    fs.appendFileSync(`${folder}/config/site.yaml`, change(settings));
  });
}

export const defaultWiki = (site) =>
  wikiLike(site, 'default-wiki', (text) => `${text}\nsendmail: [/bin/sh, -c, 'cat > /dev/null', sendmail]\n`);

export const wikiWithoutReceipts = (site) =>
  wikiLike(site, 'wiki-site', (text) => text.replace('receipts: true', 'receipts: false'));
