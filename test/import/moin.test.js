import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { byPath, folderWith, imported } from '#support/imports.js';
import { moinWiki } from '#support/moin.js';
import { makeWebWiki, png, replace } from '#support/web.js';
import { openSource } from '#dist/import/sources/table.js';

const historyOf = (site, name) =>
  site
    .read(`spool/history/pages/${name}.jsonl`)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map(({ imported: { author, date }, gone }) => [author, date.slice(0, 10), ...(gone ? ['gone'] : [])]);

async function closedIn(folder) {
  const source = await openSource(folder, () => undefined);
  return source.pages.flatMap(({ name, isClosed }) => (isClosed ? name : [])).sort();
}

describe('importing MoinMoin', () => {
  test('brings each version with its author and date, and nothing else about people', async () => {
    const site = await makeWebWiki();
    const folder = moinWiki(
      {
        FrontPage: [
          'One.\n',
          { text: 'Two.\n' },
          { text: "See [[Gärten/Nord_1 (alt)]] '''now'''.\n", by: 'Jörg Lee' },
        ],
        'Gärten/Nord_1 (alt)': ['Leeks.\n', { by: 'Ann' }, { text: 'Kale.\n', by: 'gone' }],
        Dropped: ['Spam.\n', { by: 'Ann' }],
        ...{ BadContent: ['spam\n'], 'Ann/MoinEditorBackup': ['Draft.\n'], Visited: [] },
        Guide: ['#format rst\nTitle\n=====\n'],
      },
      { 'data/intermap.txt': '# Others\nSeeds https://seeds.example.org/\n' },
    );
    const report = await imported(site, folder);
    assert.deepEqual([report.status, report.pages, report.deleted, report.revisions], [0, 3, 1, 9]);
    assert.deepEqual(
      Object.keys(byPath(report.skipped)),
      ['Ann(2f)MoinEditorBackup', 'BadContent', 'Visited'].map((name) => `data/pages/${name}`),
    );
    const notes = byPath(report.notes);
    assert.match(notes['data/pages/FrontPage'], /web\.home/);
    assert.match(notes['data/pages/Guide'], /plain text/);
    assert.match(notes['data/intermap.txt'], /web\.wikis/);
    assert.match(notes['data/user'], /no author/);
    assert.match(notes['.'], /no wikiconfig\.py/);
    assert.deepEqual(historyOf(site, 'FrontPage'), [
      ['Ann', '2011-01-02'],
      [undefined, '2011-01-03'],
      ['Jörg Lee', '2011-01-04'],
    ]);
    assert.deepEqual(historyOf(site, 'Gärten%2FNord_1 (alt)')[1], ['Ann', '2011-01-03', 'gone']);
    assert.equal(site.read('spool/pages/Gärten/Nord_1 (alt).md'), '#format wiki\nKale.\n');
    assert.deepEqual((await site.get('/FrontPage')).all('strong').includes('now'), true);
    assert.equal((await site.get('/Dropped?rev=1')).status, 404);
    for (const file of filesBelow(site.path('spool')))
      assert.doesNotMatch(site.read(`spool/${file}`), /192\.0\.2|old\.example|SSHA|1293840000/, file);
    await site.prints(['audit']);
    assert.equal((await imported(site, `${folder}/data`)).already, 4);
  });

  test('reads no profile from outside the folder that it is given', async () => {
    const site = await makeWebWiki();
    const report = await imported(site, `${moinWiki({ Tools: ['Hoe.\n'] })}/data/pages`);
    assert.match(byPath(report.notes)['../user'], /whole data folder/);
    assert.deepEqual(historyOf(site, 'Tools'), [[undefined, '2011-01-02']]);
  });

  test('lists what is damaged, and brings the rest', async () => {
    const site = await makeWebWiki();
    const three = ['One.\n', 'Two.\n', 'Three.\n'];
    const folder = moinWiki(
      {
        ...{ Gap: three, Locked: three, Lost: three, Behind: three, Unlogged: three },
        ...{ 'Seed List': ['#redirect SeedList\n'], SeedList: ['Leek.\n'] },
      },
      {
        'data/pages/Gap/revisions/00000002': undefined,
        'data/pages/Locked/current': undefined,
        'data/pages/Locked/current-locked': '\ufeff00000002 \r\n',
        'data/pages/Lost/current': 'junk',
        'data/pages/Behind/current': '00000001\n',
        'data/pages/Unlogged/edit-log': 'junk\n\t\t\n',
        'data/pages/Bad(ff)/revisions/00000001': 'Text.\r\n',
      },
    );
    fs.symlinkSync(`${folder}/data/pages/Gap`, `${folder}/data/pages/Link`);
    const report = await imported(site, `${folder}/data`);
    assert.deepEqual(
      [report.status, Object.keys(byPath(report.failed)).sort()],
      [65, ['pages/Bad(ff)', 'pages/Link', 'pages/Seed(20)List']],
    );
    assert.match(byPath(report.skipped)['pages/Gap/revisions/00000002'], /missing/);
    assert.match(byPath(report.skipped)['pages/Behind/revisions/00000003'], /newer/);
    assert.match(byPath(report.notes)['pages/Lost'], /damaged/);
    assert.equal(historyOf(site, 'Gap').length, 2);
    assert.deepEqual(
      ['Gap', 'Locked', 'Lost', 'Behind', 'Unlogged', 'SeedList'].map(
        (page) => site.read(`spool/pages/${page}.md`).split('\n')[1],
      ),
      ['Three.', 'Two.', 'Three.', 'One.', 'Three.', 'Leek.'],
    );
  });

  test('every attachment can be reached, also after a rename', async () => {
    const site = await makeWebWiki();
    const folder = moinWiki(
      { Shed: ['{{attachment:the gate.png}}\n'] },
      {
        'data/pages/Shed/attachments/the gate.png': png,
        'data/pages/Shed/attachments/Größe [1].pdf': 'sizes',
        'data/pages/Shed/attachments/.notes': 'notes',
        'data/pages/Shed/attachments/a #2 (100%20) & b': 'signs',
        'data/pages/Files/attachments/a.txt': 'alone',
      },
    );
    assert.equal((await imported(site, folder)).attachments, 5);
    await site.prints(['page', 'rename', 'Shed', 'Barn']);
    const contents = [];
    for (const page of ['/Barn', '/Files'])
      for (const { attribs } of (await site.get(page)).elements)
        if (/action=attachment/.test(attribs.href ?? '')) contents.push((await site.get(attribs.href)).text);
    assert.deepEqual(
      contents.filter((text) => /^[a-z]+$/.test(text)),
      ['notes', 'sizes', 'signs', 'alone'],
    );
    assert.deepEqual((await site.get('/Barn?action=attachment&name=the%20gate.png')).bytes, png);
    assert.equal(site.read('spool/pages/Barn.md').match(/gate/g).length, 1);
  });

  test('the pages of a wiki that lies deeper in a folder of Markdown are left alone', async () => {
    const site = await makeWebWiki();
    const folder = folderWith({
      'Home.md': 'Hello.\n',
      'old/site/pages/Safe/revisions/00000001': '#acl All:\r\n',
      'old/site/pages/Safe/attachments/code.md': '4711\n',
    });
    const report = await imported(site, folder);
    assert.deepEqual([report.pages, Object.keys(byPath(report.failed))], [1, ['old/site/pages/Safe']]);
  });
});

describe('a page that MoinMoin kept from visitors', () => {
  const pages = {
    Home: [
      '#acl Ann:read,write All:read\n{{attachment:Safe/key.png}} <<Include(Safe)>> <<AttachList(Safe)>>\n',
    ],
    Help: ['#acl -All:write Default\nHelp.\n'],
    Safe: ['#acl Ann:read,write\n4711\n'],
    'Safe/Deep/Key': ['4711\n'],
    Opened: ['#acl Known:read\n4711\n', 'Nothing.\n'],
    Moved: [{ text: '4711\n', name: 'Safe/Old' }, 'Nothing.\n'],
    Erased: ['#acl All:\n4711\n', {}],
    'Erased/Rest': ['4711\n'],
    Safety: ['Gloves.\n'],
  };
  const closed = ['Erased', 'Erased/Rest', 'Moved', 'Opened', 'Safe', 'Safe/Deep/Key'];

  test('comes in, and is not public when the site is made so, nor after mail has changed it', async () => {
    const site = await makeWebWiki('{public: []}');
    const folder = moinWiki(pages, { 'data/pages/Safe/attachments/key.png': png });
    const dry = await site.prints(['import', folder, '--dry-run', '--under', 'Old']);
    assert.match(dry, /^Closed: .*user with Read.*\n {2}Old\//m);
    assert.deepEqual((await imported(site, folder)).closed.sort(), closed);
    site.write('config/site.yaml', site.read('config/site.yaml').replace('public: []', "public: ['*']"));
    await site.writes(['Safe', 'Still 4711.', { ...replace, 'Update-Base': '2' }]);
    await site.prints(['page', 'rename', 'Opened', 'Elsewhere']);
    await site.prints(['page', 'revert', 'Erased', '1']);

    const reader = await site.signIn('alice');
    const targets = [
      'Safe',
      'Safe?rev=1',
      'Safe?action=attachment&name=key.png',
      'Opened?rev=1',
      'Elsewhere',
    ];
    for (const target of [...targets, 'Safe/Deep/Key', 'Moved?rev=1', 'Erased', 'Erased/Rest'])
      assert.deepEqual(
        [(await site.get(`/${target}`)).status, (await site.get(`/${target}`, reader)).status],
        [404, 200],
        target,
      );
    for (const target of ['/Home', '/Help', '/?action=index', '/?action=recent', '/?action=feed']) {
      const { status, text } = await site.get(target);
      assert.equal(status, 200);
      assert.doesNotMatch(text, /\b4711\b|Erased|Moved|Opened|Elsewhere|action=attachment/, target);
    }
    assert.deepEqual(filesBelow(site.path('spool/attachments')), ['Safe/key.png']);
  });

  test('is also one that wikiconfig.py closes', async () => {
    const all = Object.keys(pages).sort();
    const unlisted = all.filter((page) => page !== 'Home');
    for (const [code, expected] of [
      ['# acl_rights_default = u"Known:read"', closed],
      ['acl_rights_before = u"Ann:read,write,admin" # "All:"', closed],
      ["acl_rights_default = (u'Known:read,write ' # who's in\n   u'All:read')", closed],
      ['acl_rights_default = u"Known:read,write " \\\r\n   u"All:read"', closed],
      ['acl_rights_default = u"Known:read,write" # " All:read"', unlisted],
      ['acl_rights_default = u""', unlisted],
      ['acl_rights_default = u"""Known:read All:"""', unlisted],
      ['acl_rights_default = staff + u" All:read"', unlisted],
      ['acl_rights_before = u"Known:read,write -All:read"', all],
      ['acl_rights_before = u"Ann:admin %s" % rest', all],
    ]) {
      const folder = moinWiki(pages, {
        'wikiconfig.py': `class Config(DefaultConfig):\n    ${String(code)}\n`,
      });
      assert.deepEqual(await closedIn(folder), expected, code);
    }
  });
});
