import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bob } from '#support/mail.js';
import { makeWebWiki } from '#support/web.js';
import { mail } from '#support/wiki.js';

const exchange = (old, fresh) => ({ 'Update-Action': 'change', 'Update-Old': old, 'Update-New': fresh });

for (const [extension, open, next] of [
  ['.md', '```\nhers', '**His.**\n\n```\nhis\n```'],
  ['.md', '- a\n\n  ~~~\n  hers', '  **His.**\n\n```js\nhis\n```'],
  ['.md', '<!-- hers', '**His.** -->\n\n```\nhis\n```'],
  ['.md', '---\na: hers', '# **His.**\n---\n```\nhis\n```'],
  ['.moin', '{{{\nhers', "'''His.'''\n{{{\nhis\n}}}"],
])
  test(`${JSON.stringify(open)} ends where another user's text starts, in every view`, async () => {
    const site = await makeWebWiki(undefined, { page_extension: extension });
    await site.writes(['A', open], ['A', `${next}\n\n[[B]]`, {}, bob], ['A', 'End.'], ['B', 'b']);
    for (const view of ['/A', '/A?rev=2', '/A?action=signers']) {
      const page = await site.get(view);
      assert.ok(page.all('strong').includes('His.') && page.words.includes('hers'), view);
      assert.equal(page.all('pre').at(-1), 'his');
    }
    assert.equal((await site.get('/B?action=backlinks')).href('A'), '/A');
  });

test('what is left open in a section ends with that insert', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', '# One\n\n# Two\n\nHers.'], ['A', '```\nhis', { 'Update-Section': 'One' }, bob]);
  assert.deepEqual((await site.get('/A')).all('pre'), ['his']);
});

test("what is left open ends at the same user's next mail, and hides no words that were added below it", async () => {
  const site = await makeWebWiki();
  await site.writes(['A', '```\none'], ['A', '**two**'], ['A', '[^a]: his', {}, bob], ['A', '    three']);
  assert.deepEqual((await site.get('/A')).all('pre'), ['one', 'three']);
  await site.writes(['B', '<!--\n\nhis', {}, bob], ['B', '', exchange('his', 'hers')], ['B', '-->', {}, bob]);
  assert.match((await site.get('/B')).all('article')[0], /hers/);
});

test('a corrected line keeps the definitions of its mail, however many mails have that label', async () => {
  const site = await makeWebWiki();
  const own = (name) =>
    `Of ${name}: [${name}][1]\n\n[1]: https://${name}.example/\n[1]: https://second.example/`;
  await site.writes(['A', own('one')], ['A', own('two'), {}, bob], ['A', own('three')]);
  await site.writes(['A', '', exchange('Of two', 'By two')], ['A', '', exchange('Of three', 'By three')]);
  const names = ['one', 'two', 'three'];
  assert.deepEqual(
    names.map((await site.get('/A')).href),
    names.map((name) => `https://${name}.example/`),
  );
});

test('a section is refused for two open fences, but not for marks that stand in code', async () => {
  const site = await makeWebWiki();
  const inOne = { 'Update-Section': 'One' };
  await site.writes(['A', '# One\n\n```\nhers'], ['A', '# Two\n\n```sh\nhis', {}, bob]);
  await assert.rejects(site.writes(['A', 'b', { ...inOne, 'Update-Action': 'replace' }]), /not closed/);
  for (const [page, code] of [
    ['B', '```\n# run\n  ~~~~^^\n```'],
    ['C', '````\n# Title\n```sh\n````'],
  ])
    await site.writes([page, `# One\n\n${code}`], [page, 'b', inOne]);
});

test('a correction breaks no code block, and one that opens a block swallows nothing', async () => {
  const site = await makeWebWiki(undefined, {}, { actions: 'alice: Update:*\nbob: Update:* Replace:*\n' });
  await site.writes(['A', '```sh\none\n\ntwo\nthree\n```\n\nfour\n\nfive']);
  await site.writes(['A', '', exchange('two', '2'), bob], ['A', '', exchange('sh', 'text'), bob]);
  assert.deepEqual((await site.get('/A')).all('pre'), ['one 2 three']);
  await site.writes(['A', '', exchange('four', '~~~'), bob]);
  assert.deepEqual((await site.get('/A')).all('pre'), ['one 2 three', '']);
});

test("nobody redirects or captures another user's reference unseen", async () => {
  const site = await makeWebWiki();
  const own = (name) => `[${name}][1][^n]\n\n[1]: https://${name}.example/\n[^n]: Note of ${name}.`;
  await site.writes(
    ['A', `${own('bob')}\n\n[trap]: https://trap.example/`, {}, bob],
    ['A', `[sic] [trap] ${own('alice')}`],
    ['A', '[sic]: https://sic.example/', {}, bob],
  );
  const page = await site.get('/A');
  assert.deepEqual(['bob', 'alice', 'sic'].map(page.href), [
    'https://bob.example/',
    'https://alice.example/',
    undefined,
  ]);
  assert.deepEqual(page.all('.reference'), ['[trap]: https://trap.example/', '[sic]: https://sic.example/']);
  assert.deepEqual(page.all('.footnote'), ['[1]Note of bob.', '[2]Note of alice.']);
});

test('Signers shows what the page leaves out, beside its signer', async () => {
  const site = await makeWebWiki();
  await site.writes(
    ['A', '#format markdown\n\nOne <!-- two --> [a]\n\n[a]: /three'],
    ['A', '<!--\nfour\n-->', {}, bob],
  );
  assert.deepEqual((await site.get('/A')).all('article'), ['One a']);
  const [hers, his] = (await site.get('/A?action=signers')).all('.signed');
  assert.match(hers, /^alice.*#format markdown.*<!-- two -->.*\[a\]: \/three/);
  assert.match(his, /^bob.*four/);
});

test('no link or mail takes a section for another than the page shows', async () => {
  const site = await makeWebWiki();
  await site.writes(
    ['A', '# Clear\n\na\n\n# Cut\n\n<!--\n# Old\n-->\n\n# Open\n\n```\nhers'],
    ['A', '# His\n\n```sh\nhis\n```', {}, bob],
  );
  const links = (await site.get('/A')).elements.filter(({ attribs }) => attribs.class === 'edit');
  assert.deepEqual(
    links.map(({ attribs }) => attribs['aria-label']),
    ['Edit the section Clear', ...Array(3).fill('Edit the whole page')],
  );
  for (const [section, cause] of Object.entries({
    Cut: /comment/,
    Old: /comment/,
    Open: /not closed/,
    His: /exactly once/,
  }))
    await assert.rejects(site.writes(['A', 'b', { 'Update-Section': section }]), cause);
  await site.applies(mail('b', { Subject: 'A', 'Update-Section': 'Clear' }));
});
