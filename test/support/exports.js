// Exports, and all that can be found in them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { call } from './call.js';
import { withoutSyncs } from './disk-trace.js';
import { filesBelow, sha256, temporaryFolder } from './files.js';
import { jsonLines } from './programs.js';
import { crawl } from './visitors.js';
import { withWebView } from './web.js';

/** The names and bytes of all files, and whatever in them may be base64 or quoted-printable, decoded. */
export function contentsOf(root) {
  return filesBelow(root)
    .flatMap((file) => {
      const text = fs.readFileSync(`${root}/${file}`, 'latin1');
      const encoded = text.match(/^(?:[A-Za-z\d+/]{4,}=*\r?\n)+/gm) ?? [];
      const decoded = encoded.map((block) => Buffer.from(block, 'base64').toString('latin1'));
      return [file, text, text.replace(/=\r?\n/g, ''), ...decoded];
    })
    .join('\n');
}

/** Without a user, for the public. `report` is what the command printed. */
export async function exportOf(site, user, root = `${temporaryFolder()}/copy`) {
  const copy = {
    root,
    call: (...args) => call(['--site', root, ...args]),
    json: async (...args) => JSON.parse((await copy.call(...args, '--json')).stdout),
    contents: () => contentsOf(root),
    async update() {
      const args = ['--site', site.root, 'export', root, ...(user ? ['--for', user] : []), '--json'];
      const { status, stdout, stderr } = await withoutSyncs(() => call(args));
      assert.equal(status, 0, stderr);
      return Object.assign(copy, { report: JSON.parse(stdout) });
    },
  };
  return copy.update();
}

/** The kept texts and originals of which a hash is in `contents`, so that a guess at them could be confirmed. */
function confirmable(site, contents) {
  const folder = site.path('spool/history');
  const revisions = filesBelow(`${folder}/pages`).flatMap((file) =>
    jsonLines(fs.readFileSync(`${folder}/pages/${file}`, 'utf8')),
  );
  return revisions
    .flatMap(({ text, whole, by }) => [text, whole ?? [], by?.original ?? []].flat())
    .filter(({ sha256: hash }) => contents.includes(hash))
    .map(({ file, offset, length }) =>
      fs.readFileSync(`${folder}/originals/${file}`).toString('latin1', offset, offset + length),
    );
}

/** For `crawlHistories`. `texts` are all that the pages have had. */
export async function searchExport(site, user, texts) {
  const root = `${temporaryFolder()}/copy`;
  const { status, stderr } = await withoutSyncs(() =>
    site.call(['export', root, ...(user ? ['--for', user] : [])]),
  );
  if (/No page is public|no page that/.test(stderr)) return [];
  assert.equal(status, 0, stderr);
  const { findings } = JSON.parse((await call(['--site', root, 'audit', '--json'])).stdout);
  // A file that was deleted by hand fails on the site too.
  const failures = findings.filter(
    ({ level, message }) => level === 'failure' && !/was deleted after/.test(message),
  );
  assert.deepEqual(failures, [], `The export for ${user} fails its audit.`);
  if (user === 'alice')
    assert.deepEqual(
      findings.filter(({ kind }) => kind === 'proof'),
      [],
    );
  const contents = contentsOf(root);
  const guessed = [
    ...confirmable(site, contents),
    ...texts.filter((text) => contents.includes(sha256(text))),
  ];
  return [
    { target: 'the files of the export', text: contents },
    { target: 'a hash in the export', text: guessed.join('\n') },
    ...(await crawl(withWebView({ root, path: (...parts) => [root, ...parts].join('/') }))),
  ];
}
