import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { byPath, folderWith, imported } from '#support/imports.js';
import { succeed } from '#support/programs.js';
import { makeWebWiki, png } from '#support/web.js';

const pagesOf = (site) => filesBelow(site.path('spool/pages')).sort();
const picturesOn = async (site, page) => {
  const sources = (await site.get(page)).elements.flatMap(({ tagName, attribs }) =>
    tagName === 'img' ? attribs.src : [],
  );
  return Promise.all(sources.map(async (source) => (await site.get(source)).bytes));
};

describe('importing a folder of Markdown', () => {
  test('brings pages as they were written, with the files that they refer to, and a second run changes nothing', async () => {
    const site = await makeWebWiki();
    const other = Buffer.concat([png, Buffer.from('other')]);
    const home = 'See [north](Beds/North.md).\n\n![gate](img/gate.png)';
    const folder = folderWith({
      'Home.md': home,
      'Beds/North.markdown': '![a](../img/gate.png) ![b](gate.png) ![c](/img/gate.png) [gone](South.md)\n',
      ...{ 'img/gate.png': png, 'Beds/gate.png': other, 'img/spare.png': png },
    });
    const report = await imported(site, folder);
    assert.deepEqual([report.status, report.pages, report.public, report.attachments], [0, 2, 2, 4]);
    assert.match(byPath(report.skipped)['img/spare.png'], /No page/);
    assert.deepEqual(
      report.deadLinks.map(({ page }) => page),
      ['Beds/North'],
    );
    assert.equal(site.read('spool/pages/Home.md'), home);
    assert.equal((await site.get('/Home')).href('north'), '/Beds/North');
    assert.deepEqual(await picturesOn(site, '/Beds/North'), [png, other, png]);
    assert.match(await site.prints(['audit']), /note: Home, revision 1: It was imported/);

    const before = site.effects();
    const again = await imported(site, folder);
    assert.deepEqual([again.status, again.pages, again.already, again.skipped], [0, 0, 2, report.skipped]);
    assert.deepEqual(site.effects(), before);
  });

  test("keeps the links of a forge's wiki inside it, and lists those that lead nowhere", async () => {
    const site = await makeWebWiki();
    await site.writes(['Home', 'ours']);
    const working =
      '[[Home]] [[Seed List]] [[our seeds|Seed List]] [shed](Shed/) [tools](/docs/Shed/Tools.md)';
    const dead = ['Nowhere.md', 'lost.png', 'attachment:lost.pdf', '../../../README.md'];
    const folder = folderWith({
      ...{
        'Home.md': 'x',
        'Lists/Seed-List.md': 'x',
        'Shed/README.md': 'x',
        'Shed/Tools.md': 'x',
        'img/a.png': png,
      },
      '_Sidebar.md': `${working} [[a.png]] ![](/docs/img/a.png) ${dead.map((target) => `[x](${target})`).join(' ')}`,
    });
    const { deadLinks, attachments } = await imported(site, folder, '--under', 'Old');
    assert.deepEqual([deadLinks.map(({ target }) => target), attachments], [dead, 2]);
    assert.deepEqual(
      ['Home', 'Seed List', 'our seeds', 'shed', 'tools'].map((await site.get('/Old/_Sidebar')).href),
      ['Home', 'Lists/Seed-List', 'Lists/Seed-List', 'Shed/README', 'Shed/Tools'].map(
        (name) => `/Old/${name}`,
      ),
    );
  });

  test('a dry run writes nothing, and reports the same', async () => {
    const site = await makeWebWiki("{public: ['Old/Open/*']}");
    await site.writes(['Old/Taken', 'ours']);
    const folder = folderWith({
      'Open/A.md': '![](a.png) [[Nowhere]]',
      'Open/a.png': png,
      'B.md': 'b',
      'Taken.md': 'x',
    });
    const before = [site.effects(), filesBelow(site.path('spool'))];
    const dry = await imported(site, folder, '--under', 'Old', '--dry-run');
    assert.deepEqual([site.effects(), filesBelow(site.path('spool'))], before);
    assert.deepEqual([dry.status, dry.pages, dry.public], [65, 2, 1]);
    assert.deepEqual(await imported(site, folder, '--under', 'Old'), { ...dry, dryRun: false });
  });

  test('gives the same page however the file was saved, and names its syntax on another kind of site', async () => {
    const site = await makeWebWiki("{public: ['*'], syntax: moin}");
    const wide = Buffer.from('\ufeffTür\r\n===\r\n', 'utf16le');
    const saved = {
      Bom: '\ufeffTür\n===\n',
      Mac: 'Tür\r===\r',
      Wide: wide,
      Swapped: Buffer.from(wide).swap16(),
    };
    await imported(
      site,
      folderWith(Object.fromEntries(Object.entries(saved).map(([name, data]) => [`${name}.md`, data]))),
    );
    for (const name of Object.keys(saved))
      assert.equal(site.read(`spool/pages/${name}.md`), '#format markdown\n\nTür\n===\n');
  });

  test('lists clashes, bad names and unreadable files, overwrites nothing, and brings the rest', async () => {
    const site = await makeWebWiki();
    await site.writes(['Ours', 'ours'], ['Gone', 'ours'], ['Team notes', 'ours']);
    await site.prints(['page', 'delete', 'Gone']);
    folderWith({ 'Same.md': 'theirs', 'Differs.md': 'ours' }, site.path('spool/pages'));
    site.write('spool/attachments/Good/a.png', 'ours');
    const names = [
      'Ours',
      'Gone',
      'teamnotes',
      'Same',
      'Differs',
      'Twin',
      'twin',
      'a\x1b[2Jb',
      'x'.repeat(240),
    ];
    const folder = folderWith({
      ...Object.fromEntries(names.map((name) => [`${name}.md`, 'theirs'])),
      ...{
        'Latin.md': Buffer.from('Tür', 'latin1'),
        'Good.md': '![](a.png) [](big.zip) [](lfs.pdf)',
        'a.png': png,
      },
      ...{ 'big.zip': '', 'lfs.pdf': 'version https://git-lfs.github.com/spec/v1\n' },
    });
    fs.truncateSync(`${folder}/big.zip`, 65 * 2 ** 20);
    const { status, failed } = await imported(site, folder);
    const causes = {
      ...{ 'Ours.md': /has a page/, 'Gone.md': /history of an earlier/, 'teamnotes.md': /site's Team notes/ },
      ...{ 'Differs.md': /has a page/, 'twin.md': /that of Twin.md/, 'Latin.md': /Save it as UTF-8/ },
      ...{ 'a.png': /another file/, 'big.zip': /larger than 64 MiB/, 'lfs.pdf': /git lfs pull/ },
      ...{ 'a\x1b[2Jb.md': /Rename it/, [`${'x'.repeat(240)}.md`]: /too long/ },
    };
    assert.deepEqual([status, failed.map(({ path }) => path).sort()], [65, Object.keys(causes).sort()]);
    for (const { path, why } of failed) assert.match(why, causes[path]);
    assert.deepEqual(pagesOf(site), [
      'Differs.md',
      'Good.md',
      'Ours.md',
      'Same.md',
      'Team notes.md',
      'Twin.md',
    ]);
    for (const file of ['pages/Differs.md', 'pages/Ours.md', 'attachments/Good/a.png'])
      assert.match(site.read('spool', file), /^ours/);
    assert.match(await site.prints(['audit', 'Same']), /imported/);
    assert.ok(!(await site.call(['import', folder])).stdout.includes('\x1b'));

    folderWith({ 'Twin.md': 'newer' }, folder);
    assert.match(byPath((await imported(site, folder)).failed)['Twin.md'], /earlier import/);
    assert.equal(site.read('spool/pages/Twin.md'), 'theirs');
  });

  test('follows no link, opens no FIFO, and takes nothing that is hidden or outside, though a page refers to it', async () => {
    const site = await makeWebWiki();
    const targets = ['.env', '.ssh/key.pem', '../secret.txt', 'link.txt', 'out/secret.txt', 'pipe.txt'];
    const outer = folderWith({
      ...{
        'secret.txt': 'SECRET',
        'Secret.md': 'SECRET',
        'wiki/.env': 'SECRET',
        'wiki/.ssh/key.pem': 'SECRET',
      },
      ...{
        'wiki/.Draft.md': 'SECRET',
        'wiki/node_modules/a/README.md': 'x',
        'wiki/.gitbook/assets/a.png': png,
      },
      ...{ 'wiki/site/spool/state/format': '7\n', 'wiki/site/spool/pages/Private.md': 'SECRET' },
      'wiki/Home.md': [...targets, '.gitbook/assets/a.png'].map((target) => `![x](${target})\n`).join(''),
    });
    for (const [name, target] of Object.entries({
      'link.txt': '../secret.txt',
      'Link.md': '../Secret.md',
      out: '..',
    }))
      fs.symlinkSync(target, `${outer}/wiki/${name}`);
    succeed('mkfifo', [`${outer}/wiki/pipe.txt`, `${outer}/wiki/Pipe.md`]);
    const { failed, skipped } = await imported(site, `${outer}/wiki`);
    assert.deepEqual(Object.keys(byPath(failed)), ['Link.md', 'Pipe.md']);
    assert.match(byPath(skipped)['.env'], /hidden/);
    assert.deepEqual(pagesOf(site), ['Home.md']);
    assert.equal(filesBelow(site.path('spool/attachments')).length, 1);
    assert.deepEqual(await picturesOn(site, '/Home'), [png]);
  });

  test('finds a file that has no extension, or is named in another case, and takes no dated folder for MoinMoin', async () => {
    const site = await makeWebWiki();
    const folder = folderWith({
      ...{
        'Home.md': '[terms](LICENSE) ![](IMG/Gate.PNG) [[Makefile]]',
        'Plan/revisions/20240101/A.md': 'a',
      },
      ...{ LICENSE: 'Free.', Makefile: 'all:', 'img/gate.png': png },
    });
    const { pages, deadLinks } = await imported(site, folder);
    assert.deepEqual([pages, deadLinks], [2, [{ page: 'Home', target: 'Makefile' }]]);
    assert.equal((await site.get((await site.get('/Home')).href('terms'))).text, 'Free.');
    assert.deepEqual(await picturesOn(site, '/Home'), [png]);
  });

  test('a second run brings a file that was mended, but none that was redacted', async () => {
    const site = await makeWebWiki();
    const folder = folderWith({ 'Home.md': '![](a.png)', 'a.png': 'version https://git-lfs.github.com/' });
    assert.equal((await imported(site, folder)).status, 65);
    assert.equal((await imported(site, folder)).status, 65);
    const { status, attachments, already, revisions } = await imported(
      site,
      folderWith({ 'a.png': png }, folder),
    );
    assert.deepEqual([status, attachments, already, revisions], [0, 1, 1, 0]);
    assert.deepEqual(await picturesOn(site, '/Home'), [png]);
    await site.prints(['redact', '--yes', '--attachment', 'Home', 'a.png']);
    assert.equal((await imported(site, folder)).attachments, 0);
    assert.deepEqual(filesBelow(site.path('spool/attachments')), []);
  });

  test('refuses what is no folder or has no pages, and a bad --under', async () => {
    const site = await makeWebWiki();
    const folder = folderWith({ 'A.md': 'a' });
    for (const [args, cause] of [
      [[`${folder}/A.md`], /is no folder/],
      [[temporaryFolder()], /has no pages/],
      [[site.root], /is this site/],
      [[folder, '--under', '../x'], /as a segment/],
    ]) {
      const { status, stderr } = await site.call(['import', ...args]);
      assert.equal(status, 65);
      assert.match(stderr, cause);
    }
    assert.deepEqual(pagesOf(site), []);
  });
});
