import assert from 'node:assert/strict';
import { test } from 'node:test';
import { looksLikeMarkdown } from '#dist/history/lines/markdown-mail.js';
import { imported } from '#support/imports.js';
import { bob } from '#support/mail.js';
import { moinWiki } from '#support/moin.js';
import { makeWebWiki, replace } from '#support/web.js';

async function oldWiki() {
  const site = await makeWebWiki();
  const text = "== Gate ==\n'''It''' sticks.\n\n## an aside\n\n{{{\nls\npwd\n}}}\n\n== Hedge ==\nCut.\n";
  await imported(site, moinWiki({ Yard: [text] }));
  return site;
}
const exchange = (old, fresh) => ({ 'Update-Action': 'change', 'Update-Old': old, 'Update-New': fresh });

test('the marks outside code tell the syntax of a mail', () => {
  for (const text of ['## A\nb', '- a', 'a **b**', 'a\\_b', "```\n'''a''' {{{\n```", "## A\n'''b'''"])
    assert.ok(looksLikeMarkdown(text, 'markdown'), text);
  for (const text of ['a', '##a', '1. a\n{{{\n# b\n# c\n}}}', "= A =\n## b\n''c''", '`**a**` *.c *.h'])
    assert.ok(!looksLikeMarkdown(text, 'markdown'), text);
  assert.ok(!looksLikeMarkdown('## a\nb', 'moin'));
});

test('Markdown that is mailed to an imported MoinMoin page reads as Markdown, in every view', async () => {
  const site = await oldWiki();
  await site.writes(
    ['Yard', '## Compost\n\n- **turn** [it][1]\n\n[1]: https://example.org/\n\n```\nopen'],
    ['Yard', "== Shed ==\n'''Locked.'''\n##later", {}, bob],
    ['Yard', '== Pond ==\n**Deep.**'],
  );
  for (const view of ['/Yard', '/Yard?rev=4', '/Yard?action=signers']) {
    const page = await site.get(view);
    assert.deepEqual(page.all('h2').slice(0, 5), ['Gate', 'Hedge', 'Compost', 'Shed', 'Pond'], view);
    for (const word of ['It', 'turn', 'Locked.', 'Deep.']) assert.ok(page.all('strong').includes(word), word);
    assert.equal(page.href('it'), 'https://example.org/');
    assert.equal(/an aside.*\[1\]: https.*later/.test(page.words), view.endsWith('signers'));
  }
  assert.match((await site.get('/?action=search&q=compost')).words, /Yard/);
  assert.match((await site.get('/?action=recent')).words, /Compost turn/);
});

test("so does formatted mail, also below another author's open code block", async () => {
  const site = await makeWebWiki();
  await imported(site, moinWiki({ Yard: ['{{{\nls\n'] }));
  await site.writes(['Yard', '<h2>Compost</h2><p>Turn it.</p>', { 'Content-Type': 'text/html' }]);
  const page = await site.get('/Yard');
  assert.deepEqual([page.all('pre'), page.all('h2')[0]], [['ls'], 'Compost']);
});

test('so does a correction, but not one in a code block', async () => {
  const site = await oldWiki();
  await site.writes(['Yard', '', exchange('pwd', '# pwd')], ['Yard', '', exchange('Cut.', '### Cut')]);
  const page = await site.get('/Yard');
  assert.deepEqual([page.all('pre'), page.all('h3')], [['ls # pwd'], ['Cut']]);
});

test('no mail takes the text below a Markdown heading for part of the section above', async () => {
  const site = await oldWiki();
  await site.writes(['Yard', '## Compost\n\nTurn it.', {}, bob]);
  const trims = ['Yard', 'Trimmed.', { ...replace, 'Update-Section': 'Hedge' }];
  await assert.rejects(site.writes(trims), /heading in Markdown/);
  await site.writes(['Yard', 'Oiled.', { 'Update-Section': 'Gate' }]);
  await site.writes(['Yard', '', exchange('## Compost', '== Compost ==')], trims);
  assert.match((await site.get('/Yard')).words, /Oiled\.HedgeTrimmed\.CompostTurn it\./);
  assert.match(await site.prints(['audit']), /The audit passed/);
});

test("a redirect hides nobody's mail, and a #format line that comes to the top no heading", async () => {
  const site = await makeWebWiki();
  const head = '#format wiki\n#redirect B';
  await site.writes(['B', 'b'], ['A', head, {}, bob]);
  assert.equal((await site.get('/A')).status, 302);
  await site.writes(['A', '## Hers']);
  await site.writes(['C', 'First.', { 'Message-ID': '<first@example.org>' }], ['C', head, {}, bob]);
  await site.writes(['C', '## Hers'], ['C', '', { Control: 'cancel <first@example.org>' }]);
  for (const view of ['/A', '/C']) {
    const page = await site.get(view);
    assert.equal(page.all('h2')[0], 'Hers');
    assert.match(page.words, /This page leads to B/);
  }
  await site.writes(['A', head, replace]);
  assert.equal((await site.get('/A')).status, 302);
});
