// Which page a link leads to, and which file a picture shows.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alice, bob, multipart } from '#support/mail.js';
import { file, html, plain } from '#support/typed.js';
import { makeWebWiki, png } from '#support/web.js';
import { mail } from '#support/wiki.js';

const article = ({ text }) => /<article.*<\/article>/s.exec(text)[0];

/** The pages that the links of an article lead to, with "!" before a missing one. */
const targetsIn = (page) =>
  Array.from(
    article(page).matchAll(/<a (class="missing" )?href="\/([^"]*)"/g),
    ([, isMissing, path]) => (isMissing ? '!' : '') + decodeURIComponent(path),
  );

test('a link finds its page as among files, and backlinks agree', async () => {
  const site = await makeWebWiki();
  const links = {
    '[a](Tools)': 'Tools',
    '[a](Tools.md)': 'G/Shed/Tools',
    '[a](Roof)': 'G/Shed/Roof',
    '[a](./Door.html?x=1)': 'G/Shed/Door',
    '[a](../Beds/North%20side.markdown#Wet-soil)': 'G/Beds/North side#wet-soil',
    '[a](../Beds/)': 'G/Beds/README',
    '[a](/G/Pond/index.html)': 'G/Pond/index',
    '[[Seed list]]': 'Seed-list',
    '[[compost]]': 'G/Soil/Compost',
    '[[a label|Rota]]': 'Rota',
    '[[Twin]]': '!Twin',
    '[a](Gone.md)': '!G/Shed/Gone',
  };
  const pages = Object.values(links).flatMap((target) => /^[^!#]+/.exec(target) ?? []);
  const others = ['G/Shed/Rota', 'A/Twin', 'B/Twin', 'G/Beds/index'];
  await site.writes(
    ['G/Shed/Start', Object.keys(links).join('\n')],
    ...[...pages, ...others].map((page) => [page, 'Text.']),
  );
  const start = await site.get('/G/Shed/Start');
  assert.deepEqual(targetsIn(start), Object.values(links));
  assert.equal(start.href('a label'), '/Rota');
  for (const page of [...pages, ...others]) {
    const { words } = await site.get(`/${encodeURI(page)}?action=backlinks`);
    assert.equal(words.includes('Start'), pages.includes(page), page);
  }
});

test('a page that the visitor may not read changes no link', async () => {
  const site = await makeWebWiki("{public: [Home, 'Open/*']}");
  await site.writes(['Home', '[[Plan]] [[Pay]]'], ['Open/Plan', 'a']);
  const before = article(await site.get('/Home'));
  await site.writes(['Team/Plan', 'b'], ['Team/Pay', 'c'], ['Plan', 'd']);
  assert.equal(article(await site.get('/Home')), before);
  assert.deepEqual(targetsIn(await site.get('/Home', await site.signIn('bob'))), ['!Plan', 'Team/Pay']);
});

test('links of an imported page stay in its wiki, also after a rename, and its files go with it', async () => {
  const site = await makeWebWiki();
  site.write('old/docs/Start.md', '[[Home]] [a](/docs/x.md)\n[b](x) ![c](../img/a.png) <b>d</b>\n');
  for (const page of ['Home', 'docs/x']) site.write(`old/${page}.md`, 'Old.\n');
  site.write('old/img/a.png', picture('old'));
  await site.writes(['Home', 'Ours.'], ['x', 'Ours.']);
  await site.prints(['import', `${site.root}/old`, '--under', 'Old']);
  await site.writes(['Old/docs/Start', '', { 'Update-Action': 'rename Start' }]);
  const page = await site.get('/Start');
  assert.deepEqual(targetsIn(page).slice(0, 3), ['Old/Home', 'Old/docs/x', 'Old/docs/x']);
  assert.doesNotMatch(article(page), /<br>/);
  assert.deepEqual(
    page.all('strong').filter((words) => words === 'd'),
    ['d'],
  );
  assert.deepEqual(await shownBy(site, '/Start'), ['old']);
});

const picture = (mark) => Buffer.concat([png, Buffer.from(mark)]);

function sends(site, text, name, mark, { by = alice, disposition = 'attachment', ...headers } = {}) {
  const attached = file(name, 'image/png', picture(mark)).replace('inline', disposition);
  const body = multipart('mixed', [plain(text), attached]);
  return site.applies(mail(body, { Subject: 'Notes', ...headers }, { by }));
}

/** The marks of the pictures of a page, in order. */
async function shownBy(site, target) {
  const pictures = (await site.get(target)).elements.filter(({ name }) => name === 'img');
  const files = await Promise.all(pictures.map(({ attribs }) => site.get(attribs.src)));
  return files.map(({ bytes }) => bytes.subarray(png.length).toString());
}

for (const [extension, typed] of [
  ['.md', '![a](my plan (1).png)'],
  ['.md', '![a](<attachment:my plan (1).png>)'],
  ['.moin', '{{attachment:my plan (1).png}}'],
  ['.moin', ' {{attachment:my plan (1).png}}:: A term.'],
  ['.txt', 'attachment:my_plan_1_.png'],
])
  test(`${typed} shows the file of its own mail, once`, async () => {
    const site = await makeWebWiki(undefined, { page_extension: extension });
    await sends(site, `${typed}\n\nBelow.`, 'my plan (1).png', 'first');
    await sends(site, typed, 'my plan (1).png', 'second', {
      by: bob,
      disposition: extension === '.md' ? 'inline' : 'attachment',
    });
    assert.deepEqual(await shownBy(site, '/Notes'), ['first', 'second']);
    assert.match(article(await site.get('/Notes?rev=1')), /<img [^]*Below\.<\/p><\/article>/);
    assert.match((await site.get('/Notes?action=signers')).words, /Attachment: \w{16}-my_plan/);
    await site.writes(['Notes', '', { 'Update-Action': 'rename Plans' }]);
    assert.deepEqual(await shownBy(site, '/Plans'), ['first', 'second']);
  });

test("a later sender's file gets into nobody else's text", async () => {
  const site = await makeWebWiki();
  await sends(site, '# A\n\n![a](plan.png) ![b](other.png)\n\n# B', 'plan.png', 'hers');
  await sends(site, 'His.', 'plan.png', 'his', { by: bob, 'Update-Section': 'A' });
  await sends(site, 'More.', 'other.png', 'more', { by: bob });
  assert.deepEqual(await shownBy(site, '/Notes'), ['hers', 'his', 'more']);
  assert.match(article(await site.get('/Notes')), /class="missing"[^>]*>b</);
});

test('a corrected line keeps the picture of its mail', async () => {
  const site = await makeWebWiki();
  await sends(site, '# A\n\nTeh ![a](plan.png)\n\n# B', 'plan.png', 'hers');
  await sends(site, 'His.', 'plan.png', 'his', { by: bob, 'Update-Section': 'A' });
  await site.writes(['Notes', '', { 'Update-Action': 'change', 'Update-Old': 'Teh', 'Update-New': 'The' }]);
  assert.deepEqual(await shownBy(site, '/Notes'), ['hers', 'his']);
});

test('formatted mail names its files as plain mail does', async () => {
  const site = await makeWebWiki();
  const text = html('<p><b>A</b> ![b](_my plan_.png) [c](_my_plan_.png) [d](no_such.png)</p><p>Below.</p>');
  const attached = file('_my plan_.png', 'image/png', picture('own')).replace('inline', 'attachment');
  await site.applies(mail(multipart('mixed', [text, attached]), { Subject: 'Notes' }));
  const page = await site.get('/Notes');
  assert.deepEqual(await shownBy(site, '/Notes'), ['own']);
  assert.match(article(page), /<img [^]*class="attachment".* \[d\]\(no_such\.png\).*Below\.<\/p><\/article>/);
});

test('a name brings back no file that was taken back', async () => {
  const site = await makeWebWiki();
  site.write('old/Notes.md', '![a](kept.png)\n');
  site.write('old/kept.png', picture('imported'));
  await site.prints(['import', `${site.root}/old`]);
  await sends(site, 'Oops.', 'sent.png', 'sent');
  assert.deepEqual(await shownBy(site, '/Notes'), ['imported', 'sent']);
  await site.writes(
    ['Notes', '', { 'Update-Action': 'delete' }],
    ['Notes', '![a](kept.png) ![b](sent.png)', {}, bob],
  );
  assert.deepEqual(await shownBy(site, '/Notes'), []);
  assert.equal((await site.get('/Notes?action=attachment&name=kept.png')).status, 404);
  await site.writes(['Notes', '', { 'Update-Action': 'rename Plans' }]);
  assert.equal((await site.get('/Plans?action=attachment&name=kept.png')).status, 404);
});

test('an SVG picture shows where it is asked for, and its address runs and loads nothing', async () => {
  const site = await makeWebWiki();
  const svg = file('a.svg', 'image/svg+xml', '<?xml version="1.0"?>\n<svg onload="a()"/>');
  await site.applies(mail(multipart('mixed', [plain('![a](a.svg)'), svg]), { Subject: 'Notes' }));
  const { attribs } = (await site.get('/Notes')).elements.find(({ name }) => name === 'img');
  const { headers } = await site.get(attribs.src);
  assert.equal(headers['content-type'], 'image/svg+xml');
  assert.match(headers['content-security-policy'], /^default-src 'none';.* sandbox;/);
  assert.match(headers['content-disposition'], /^attachment/);
});
