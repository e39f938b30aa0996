import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { bob } from '#support/mail.js';
import { byAlice, byBob, changeOf, makeRunbook, runbook } from '#support/patches.js';

const replacing = (Section, more = {}) => ({ Action: 'replace', Section, ...more });

test('an insert goes below the last subsection, and the blank lines before the next heading stay', async () => {
  const site = await makeRunbook();
  await site.applies(byBob('new', { Section: 'start' }));
  await site.applies(byBob('## Stop\n\nlast', { Section: 'Stop' }));
  assert.equal(site.page(), `${runbook.replace('five\n', 'five\n\nnew\n')}\nlast\n`);
  assert.deepEqual(await site.linesOf('bob'), ['new', 'last']);
  assert.match(await site.prints(['log', 'Notes']), /2 .* insert .* bob +\(section "start"\)\n/);
  assert.equal(await site.prints(['show', 'Notes', '--revision', '1']), runbook);
  await site.passesAudit();
});

test('a replace signs its whole section, and nothing else', async () => {
  const site = await makeRunbook({ receipts: true });
  await site.applies(byBob('## Start\none\n2', replacing('Start')));
  assert.equal(site.page(), runbook.replace(/two[^]*five/, '2'));
  assert.deepEqual(await site.linesOf('bob'), ['one', '2']);
  assert.deepEqual(await site.linesOf('bob', 'Notes', '--first'), ['2']);
  assert.match(
    (await site.lastAnswer(bob)).text,
    /That section .* replaced .*\nThat removed or changed lines by alice/,
  );
  assert.equal((await site.send(byAlice('6', replacing('Stop', { Base: 1 })))).reason, 'stale');
  await site.applies(byAlice('6', replacing('Stop', { Base: 2 })));
  await site.applies(byAlice('', { Action: 'revert 2' }));
  assert.deepEqual(await site.linesOf('bob'), ['one', '2']);
  await site.passesAudit();
});

for (const [title, text, expected, extension = '.md'] of [
  ['that is empty', '# A\n\n# B\n', '# A\n\nnew\n\n# B\n'],
  ['at the very end', '# B\n# A\n', '# B\n# A\n\nnew\n'],
  ['right above an underlined heading', '# A\nB\n===\n', '# A\n\nnew\n\nB\n===\n'],
  ['in MoinMoin markup', '= A =\n= B =\n# A\n', '= A =\n\nnew\n= B =\n# A\n', '.moin'],
])
  test(`each action fills a section ${title}`, async () => {
    const site = await makeRunbook({ text: '', page_extension: extension });
    for (const [Page, lines] of Object.entries({ One: {}, Two: replacing('A'), Three: changeOf(1, '')[1] })) {
      await site.applies(byAlice(text, { Page }));
      await site.applies(byBob('new', { ...lines, Section: 'A', Page }));
      assert.equal(site.page(Page), expected);
    }
    await site.passesAudit();
  });

test('a heading that is missing or stands twice is no target, and only a reader’s receipt lists the others', async () => {
  const site = await makeRunbook({ text: `${runbook}\n## Stop\n`, bobs: 'Update:*', receipts: true });
  const details = new Set();
  for (const Section of ['Stop', 'Nowhere'])
    for (const by of [byAlice, byBob]) {
      const { reason, detail } = await site.send(by('new', { Section }));
      assert.equal(reason, 'no-target');
      details.add(detail);
    }
  assert.equal(details.size, 1);
  assert.match((await site.lastAnswer()).text, /headings:\n {2}Runbook\n {2}Start\n/);
  assert.doesNotMatch([...details, (await site.lastAnswer(bob)).text].join(), /Runbook/);
  assert.equal((await site.send(byBob('new', { Section: 'Start', Page: 'Other' }))).reason, 'no-target');
  await site.applies(byBob('new', { Section: 'Start' }));
});

test('a receipt in the clear names no heading of a private page', async () => {
  const site = await makeVouchingWiki({ receipts: true });
  await site.applies(byAlice(runbook));
  assert.equal((await site.send(vouched('Update-Section: Stopp\n\nnew\n'))).reason, 'no-target');
  await site.applies(vouched('Update-Section: Stop\n\nnew\n'));
  const sent = site.sent().filter(({ args }) => args.endsWith('carol@mail.example'));
  assert.equal(sent.length, 2);
  for (const { mail } of sent) assert.doesNotMatch(mail, /Runbook|Stop/);
});
