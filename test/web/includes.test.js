import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { makeWebWiki, png } from '#support/web.js';

/** Pages in MoinMoin's markup on a wiki of Markdown. Those below Team are private. */
async function wikiOf(pages, web = '') {
  const site = await makeWebWiki(`{public: [Home, 'Open/*']${web}}`);
  for (const [name, text] of Object.entries(pages))
    site.write(`spool/pages/${name}.md`, text.startsWith('#format') ? text : `#format wiki\n${text}\n`);
  return site;
}
const textOf = async (site, target, visitor) => (await site.get(target, visitor)).all('article')[0];

suite('Include', () => {
  test('shows a page in its own syntax, with its own links and pictures, and no link to edit it', async () => {
    const site = await wikiOf({
      Home: '<<TableOfContents>>\n= Top =\n<<Include(Open/Rules, "All rules", 2)>>',
      'Open/Rules': '#format markdown\n### Gate\n**Shut** [[../Shed]] ![A gate](attachment:gate.png)\n',
      'Open/Shed': 'A hoe.',
    });
    site.write('spool/attachments/Open%2FRules/gate.png', png);
    const page = await site.get('/Home');
    assert.deepEqual(page.all('strong'), ['Shut']);
    assert.equal(page.href('../Shed'), '/Open/Shed');
    assert.match(page.text, /<img src="\/Open\/Rules\?action=attachment/);
    assert.deepEqual(page.all('.contents'), ['ContentsTopAll rulesGate']);
    assert.equal(page.all('.edit').length, 1);
    assert.doesNotMatch((await site.get('/Home?action=signers')).words, /Shut/);
  });

  test('takes a part, and the pages that match a pattern', async () => {
    const site = await wikiOf({
      Home: '<<Include(^Open/\\d+$, , from="^## from$", to="^-{4}", sort=descending, items=2)>>',
      ...Object.fromEntries([1, 2, 3].map((day) => [`Open/${day}`, `no\n## from\nday${day}\n----\nno`])),
    });
    assert.equal(await textOf(site, '/Home'), 'day3From Open/3day2From Open/2');
  });

  test('shows nothing of a private page, not even that it is there', async () => {
    const Home =
      '<<Include(Team/Keys)>> <<Include(^Team)>> <<Include(team/keys, , titlesonly)>> <<PageList(Keys)>> <<AttachList(Team/Keys)>> {{attachment:Team/Keys/a.png}}';
    const [site, without] = await Promise.all([
      wikiOf({ Home, 'Team/Keys': '= Safe =\nswordfish {{attachment:a.png}}' }),
      wikiOf({ Home }),
    ]);
    site.write('spool/attachments/Team%2FKeys/a.png', png);
    const article = async (wiki) => /<article.*<\/article>/s.exec((await wiki.get('/Home')).text)?.[0];
    assert.equal(await article(site), await article(without));
    const bob = await site.signIn('bob');
    const page = await site.get('/Home', bob);
    assert.match(page.words, /swordfish/);
    assert.equal(page.all('.attachment').length, 1);
    assert.equal(page.all('img').length, 3);
    assert.equal((await site.get('/?action=search&q=swordfish', bob)).href('Home'), undefined);
  });

  test('shows nothing of a page that an #acl closes', async () => {
    const site = await wikiOf({
      Home: '<<Include(Open/A)>> <<Include(^Open)>>',
      'Open/A': '#acl Al:read All:\nswordfish',
    });
    assert.equal(await textOf(site, '/Home'), 'Includes Open/A Includes ^Open');
  });

  test('ends at a loop, and is bounded in number and in the time of a pattern', async () => {
    const site = await wikiOf({
      Home: 'home <<Include(Open/A)>>',
      'Open/A': 'aaa <<Include(Home)>> <<Include(Open/A)>>',
      'Open/Many': '<<Include(Open/B)>>'.repeat(300),
      'Open/B': `${'b'.repeat(100)}!`,
      'Open/Slow': '<<Include(Open/B, , to="^(b+)+$")>>',
    });
    assert.equal(await textOf(site, '/Home'), 'home aaa Includes Home Includes Open/A From Open/A');
    assert.equal((await site.get('/Open/Many')).all('.included').length, 200);
    assert.match(await textOf(site, '/Open/Slow'), /b!/);
  });

  test('makes a held response depend on the included page', async () => {
    const site = await wikiOf({ Home: '<<Include(Open/A)>>', 'Open/A': 'a' });
    const { keep } = await site.get('/Home');
    assert.ok(keep.stamps.some(([file]) => file.endsWith('/Open/A.md')));
  });
});

suite('#redirect', () => {
  test('leads on once, and leaves a way back', async () => {
    const site = await wikiOf({ 'Open/A': '#REDIRECT ../B#Part', 'Open/B': '#redirect Open/A' });
    assert.equal((await site.get('/Open/A')).headers.location, '/Open/B?from=Open%2FA#part');
    const there = await site.get('/Open/B?from=Open%2FA');
    assert.equal(there.status, 200);
    assert.match((await site.get(there.href('Open/A'))).words, /This page leads to \.\.\/B/);
  });

  test('leads neither to another site nor to a private page', async () => {
    const site = await wikiOf({
      'Open/A': '#redirect https://example.org/',
      'Open/B': '#redirect Team/Keys',
      'Team/Keys': 'a',
    });
    assert.equal((await site.get('/Open/A')).status, 200);
    assert.deepEqual((await site.get('/Open/B')).all('.missing'), ['Team/Keys']);
    assert.doesNotMatch((await site.get('/Open/A?from=Team/Keys')).words, /Keys/);
    assert.equal((await site.get('/Open/B', await site.signIn('bob'))).status, 302);
  });
});

test('the setting web.wikis names other wikis, and a page tells of its own syntax', async () => {
  const site = await wikiOf(
    { Home: '[[Seeds:Leek|leeks]]' },
    ", wikis: {Seeds: 'https://example.org/$PAGE.html'}",
  );
  const page = await site.get('/Home');
  assert.equal(page.href('leeks'), 'https://example.org/Leek.html');
  assert.match((await site.get(page.href("MoinMoin's markup").replace(/#.*/, ''))).words, /'''bold'''/);
});
