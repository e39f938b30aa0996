// Large wikis for the benchmark. Their updates come as collections, since signing each would take long.
import fs from 'node:fs';
import { initSite, signMessage } from 'moinspool';
import { alice, collection, part, signed } from '#support/mail.js';
import { kept, textOf } from './corpus.js';
import { run } from './timing.js';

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
    run(folder);
  });
}

/** Paragraphs, headings, lists and links. */
export function articleOf(number, size) {
  const lines = textOf(number, size).split('\n');
  const starts = ['\n## ', '\n', '', '', '\n- ', '- **a** ', `\n[[Page ${(number + 1) % 10_000}]] `, ''];
  return lines
    .map((line, index) => starts[index % starts.length] + line)
    .join('\n')
    .trim()
    .slice(0, size);
}

const to = (page, text, more = {}) => part(text, { 'Update-Page': page, ...more });
const entries = (page, count) => Array.from({ length: count }, (_, number) => to(page, `Entry ${number}.`));

export const manyPages = () =>
  wikiOf('many-pages', () => [
    ...Array.from({ length: 10_000 }, (_, number) => to(`Page ${number}`, articleOf(number, 2000))),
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
  wikiOf('long-histories', () => [
    ...entries('Old', 99_999),
    ...entries('Young', 9),
    ...['Old', 'Young'].map((page) => to(page, articleOf(0, 20_000), { 'Update-Action': 'replace' })),
    ...entries('Log', 100_000),
  ]);

export const pageOfRevisions = (count) => wikiOf(`revisions-${count}`, () => entries('Log', count));
