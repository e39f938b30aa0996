// Importing a git repository, at a tenth of the goal's size and at its whole.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { spawn } from 'node:child_process';
import { moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { kept } from './corpus.js';
import { measured, memoryRow, ratioRow } from './timing.js';

const pathOf = (page) => `Part${page % 100}/Page${page}.md`;

/** About 2 KB with ten links, of which each version changes one line. */
function textOf(page, version, pages) {
  const lineOf = (_, line) =>
    `${line < version ? 'Changed' : 'First'} line ${line} of ${page}: ${'some more words '.repeat(9)}[see](../${pathOf((page + line) % pages)})\n\n`;
  return Array.from({ length: 10 }, lineOf).join('');
}

/** A commit for each version of each page. */
function repositoryOf(pages) {
  return kept(`repository-${pages}`, async (folder) => {
    succeed('git', ['init', '-q', '--bare', '-b', 'main', folder]);
    const git = spawn('git', ['-C', folder, 'fast-import', '--quiet']);
    for (let number = 0; number < pages * 10; number++) {
      const text = textOf(number % pages, Math.floor(number / pages), pages);
      const head = `commit refs/heads/main\ncommitter A${number % 12} <a@example.org> ${1e9 + number} +0000\ndata 0`;
      if (!git.stdin.write(`${head}\nM 644 inline ${pathOf(number % pages)}\ndata ${text.length}\n${text}\n`))
        await once(git.stdin, 'drain');
    }
    git.stdin.end();
    assert.deepEqual(await once(git, 'exit'), [0, null]);
  });
}

async function importOf(pages) {
  const [folder, site] = [await repositoryOf(pages), await makeSite({ settings: 'page_extension: .md\n' })];
  const result = measured([moinspoolPath, '--site', site.root, 'import', folder]);
  assert.equal(site.read('spool/history/log.jsonl').match(/"leaf"/g).length, pages * 10);
  return result;
}

export async function importing() {
  const [tenth, whole] = [await importOf(1000), await importOf(10_000)];
  const title = 'Importing 10,000 pages with 100,000 revisions from git';
  return [
    ratioRow(`${title}, against a tenth`, whole.time, tenth.time, 12),
    ratioRow('The same in processor time, without git', whole.processor, tenth.processor, 12),
    memoryRow(title, whole.memory, 500),
  ];
}
