// Taking back a change, or an insert or a replace of a section.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { byAlice, byBob, changeOf, exchange, makeRunbook, runbook, undo } from '#support/patches.js';

const id = { 'Message-ID': '<earlier@example.org>' };
const cancel = ['', {}, { Control: 'cancel <earlier@example.org>' }];

async function after(steps, options = {}) {
  const site = await makeRunbook(options);
  for (const [by, ...asked] of steps) await site.applies(by(...asked));
  return site;
}

for (const [title, bobs] of Object.entries({
  'a change': exchange('three', '3\n3½'),
  'a change that only removed a line': exchange('three', ''),
  'a change in several places': changeOf(
    1,
    runbook.replace('three\n', '').replace('Read', 'Skim').replace('seven', '7'),
  ),
  'an insert into a section': ['new', { Section: 'Checks' }],
  'the replace of a section': ['new', { Action: 'replace', Section: 'Checks' }],
}))
  test(`${title} is undone after others have changed the lines beside it`, async () => {
    const site = await after([
      [byBob, ...bobs],
      [byAlice, ...exchange('two', 'TWO\n2')],
      [byAlice, 'last'],
      [byAlice, '', { Action: 'rename Plans' }],
    ]);
    site.write('spool/pages/Plans.md', `By hand.\n${site.page('Plans')}`);
    await site.applies(byBob('', { Action: 'undo', Page: 'Plans' }));
    assert.equal(site.page('Plans'), `By hand.\n${runbook.replace('two', 'TWO\n2')}\nlast\n`);
    for (const options of [[], ['--first']])
      assert.deepEqual(await site.linesOf('bob', 'Plans', ...options), []);
    assert.deepEqual(await site.linesOf(undefined, 'Plans'), ['By hand.']);
    await site.passesAudit();
  });

test('a change of the same line must be undone first', async () => {
  const site = await after([
    [byBob, ...exchange('two', 'two b')],
    [byAlice, ...exchange('two b', 'two b a')],
  ]);
  assert.match((await site.refuses(byBob(...undo), 'stale')).detail, /The same lines .* by alice/);
  site.edit(`${site.page()}By hand.\n`);
  await site.applies(byAlice(...undo));
  assert.deepEqual(await site.linesOf('bob'), ['two b']);
  await site.applies(byBob(...undo));
  assert.equal(site.page(), `${runbook}By hand.\n`);
  await site.passesAudit();
});

test('a removed line has no place once both lines beside it have changed', async () => {
  const site = await after([
    [byBob, ...exchange('two', '')],
    [byAlice, ...exchange('one\nthree', '1\n3')],
  ]);
  await site.refuses(byBob(...undo), 'stale');
});

test('an insert is followed through later inserts into sections above it', async () => {
  const site = await after([
    [byBob, 'first', { Section: 'Checks' }, id],
    [byBob, 'second'],
    [byAlice, 'above', { Section: 'Start' }],
    [byAlice, ...exchange('Read all.', 'Read\nall.')],
    [byBob, ...undo],
    [byBob, 'better', {}, { Supersedes: id['Message-ID'] }],
  ]);
  assert.equal(
    site.page(),
    runbook.replace('Read all', 'Read\nall').replace('five\n', 'five\n\nbetter\n\nabove\n'),
  );
  await site.passesAudit();
});

test('a supersede keeps the gap and the line ends of an insert into a section', async () => {
  const site = await makeRunbook({ text: '' });
  site.edit('# A\r\nold\r\n# B\r\n');
  await site.applies(byBob('first', { Section: 'A' }, id));
  await site.applies(byBob('better', { Section: 'A' }, { Supersedes: id['Message-ID'] }));
  assert.equal(site.page(), '# A\r\nold\r\n\r\nbetter\r\n# B\r\n');
  await site.passesAudit();
});

suite('on a public page', () => {
  const open = { web: "{public: ['*'], proofs: true}" };
  async function publicText(site, count) {
    const queries = ['rev=', 'action=diff&to=', 'action=proof&rev='];
    const targets = queries.flatMap((query) =>
      Array.from({ length: count }, (_, index) => `/Notes?${query}${index + 1}`),
    );
    let all = '';
    for (const target of [...targets, '/Notes?action=history', '/?action=feed']) {
      const { text } = await site.get(target);
      all +=
        text +
        Buffer.from(/^-----BEGIN PGP MESSAGE-----\s([^=-]*)/.exec(text)?.[1] ?? '', 'base64').toString();
    }
    return all;
  }

  test('words that were taken back show neither in a changed line, nor in the mail of another change', async () => {
    const withSecret = runbook.replace('two', 'two Secret');
    const site = await after(
      [
        [byAlice, ...changeOf(1, withSecret)],
        [byBob, ...changeOf(2, withSecret.replace('six', '6'))],
        [byAlice, ...undo],
        [byBob, ...changeOf(2, withSecret.replace('Read', 'Skim'))],
        [byBob, ...changeOf(5, 'Open', { Section: 'Checks' })],
      ],
      open,
    );
    const text = await publicText(site, 6);
    assert.doesNotMatch(text, /Secret/);
    assert.match(text, /Update-Base: 5/);
    assert.equal((await site.get('/Notes?action=proof&rev=5', await site.signIn('alice'))).status, 200);
  });

  test('a heading that was taken back does not show through an insert into its section', async () => {
    const site = await after(
      [
        [byAlice, '## Secret'],
        [byBob, 'text', {}, { 'Update-Section': 'Secret' }],
        [byAlice, ...undo],
      ],
      open,
    );
    assert.doesNotMatch(await publicText(site, 4), /Secret/);
  });

  test('a cancel hides an insert whose lines had gone and come back', async () => {
    const site = await after(
      [
        [byAlice, 'Secret', { Section: 'Checks' }, id],
        [byBob, 'new', { Action: 'replace', Section: 'Checks' }],
        [byAlice, 'last'],
        [byBob, ...undo],
        [byAlice, ...cancel],
      ],
      open,
    );
    assert.equal(site.page(), `${runbook}\nlast\n`);
    assert.doesNotMatch(await publicText(site, 6), /Secret/);
    assert.equal((await site.get('/Notes?rev=1')).status, 200);
    await site.passesAudit();
  });

  test('an undo brings back no line of an insert that was withdrawn meanwhile', async () => {
    for (const withdrawal of [undo, cancel]) {
      const site = await after(
        [
          [byAlice, 'Hello\nSecret', { Section: 'Checks' }, id],
          [byBob, ...exchange('Secret', '')],
          [byAlice, ...withdrawal],
        ],
        open,
      );
      await site.refuses(byBob(...undo), 'stale');
    }
  });
});
