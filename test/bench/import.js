// Importing a git repository.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { spawn } from 'node:child_process';
import { succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { kept } from './corpus.js';
import { command, figure, report, sized } from './timing.js';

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

export const measures = {
  async import() {
    const pages = sized(10_000);
    const [folder, site] = [await repositoryOf(pages), await makeSite({ settings: 'page_extension: .md\n' })];
    const cost = await command(site.root, ['import', folder]);
    assert.equal(site.read('spool/history/log.jsonl').match(/"leaf"/g).length, pages * 10);
    report(`\`import\` of ${figure(pages)} pages with ${figure(pages * 10)} revisions from git`, cost);
  },
};
