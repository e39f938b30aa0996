import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { InputError } from '#dist/errors/failures.js';
import { importSource } from '#dist/import/import.js';
import { Site } from '#dist/site/site.js';
import { contentsOf, exportOf } from '#support/exports.js';
import { importHistories } from '#support/imports.js';
import { rebuildLog, revisionsOf, writeHistories } from '#support/log.js';
import { ago, bob, minute } from '#support/mail.js';
import { blamed, mailFor } from '#support/page-life.js';
import { makeWebWiki, png } from '#support/web.js';

const start = `# Beds\n${'A line that stays.\n'.repeat(5)}![gate](img/gate.png)\n`;
const notes = [
  ['Ann <ann@old.example>', `${start}cut\n# Tools\nhoe\n`],
  ['alice', `${start}# Tools\nhoe\nrake\n`],
  ['<b>cy@old.example', `${start}# Tools\nhoe\nrake\nfork\n`],
];

async function movedWiki(more = {}, web = "{public: ['*'], history: true}") {
  const site = await makeWebWiki(web);
  await importHistories(site, { Notes: notes, ...more }, { 'img/gate.png': png });
  return site;
}

const json = async (site, ...args) => JSON.parse((await site.call([...args, '--json'])).stdout);
const failuresOf = async (site) =>
  (await json(site, 'audit')).findings.flatMap(({ level, message }) => (level === 'failure' ? message : []));

describe('imported revisions', () => {
  test('have their text, author and date, keep only their new lines, and name no user', async () => {
    const site = await movedWiki();
    for (const [index, [, text]] of notes.entries())
      assert.equal(await site.prints(['show', 'Notes', '--revision', String(index + 1)]), text);
    assert.deepEqual(
      revisionsOf(site)
        .slice(1)
        .map(({ text }) => text.length),
      [5, 5],
    );
    const log = await json(site, 'log', 'Notes');
    assert.deepEqual(log[1], {
      revision: 2,
      time: log[1].time,
      action: 'edit',
      imported: { author: 'alice', date: '2011-01-03T00:00:00.000Z' },
    });
    assert.match(
      await site.prints(['log', 'Notes']),
      /imported +\(unsigned\) +\(written 2011-01-02T00:00:00Z by Ann\)/,
    );
    const blame = await site.prints(['blame', 'Notes']);
    assert.match(blame, /2 +2011-01-03 +\(imported\) +by alice +\| rake/);
    assert.doesNotMatch(blame, /by hand/);
    assert.match(await site.prints(['pages']), /\(imported\) +Notes/);
    assert.ok(!contentsOf(site.root).includes('old.example'));
  });

  test('are marked in every view, where their author is text and no signer', async () => {
    const site = await movedWiki();
    for (const query of [
      '',
      'rev=3',
      ...['history', 'signers', 'blame', 'diff', 'feed'].map((action) => `action=${action}`),
    ]) {
      const view = await site.get(`/Notes?${query}`);
      assert.match(view.text.replace(/<.*?>/g, ''), /&lt;b&gt;cy \(imported\)/, query);
      assert.deepEqual([view.all('b'), view.all('.signer')], [[], []], query);
      assert.doesNotMatch(view.text, /by hand|check its signature/, query);
    }
    assert.match(
      (await site.get('/Notes?action=history')).words,
      /alice \(imported\) changed the page in the old wiki 3 Jan 2011/,
    );
  });

  test('stand in recent changes at the time of the import, once for each page', async () => {
    const site = await makeWebWiki("{public: ['*'], history: true}");
    await site.writes(['Before', 'x']);
    await importHistories(site, { Notes: notes });
    await site.writes(['After', 'x']);
    assert.deepEqual((await site.get('/?action=recent')).all('strong'), ['After', 'Notes', 'Before']);
  });

  test('get one note in the audit, and fail --strict', async () => {
    const site = await movedWiki({ Gone: [['Ann', 'x'], ['Ann']] });
    const { ok, findings } = await json(site, 'audit');
    assert.deepEqual(
      [ok, findings.map(({ page, kind }) => `${page} ${kind}`)],
      [true, ['Gone unsigned', 'Notes unsigned']],
    );
    assert.match(findings[1].message, /up to revision 3 were imported/);
    assert.equal((await site.call(['audit', '--strict'])).status, 65);
  });

  test('are bound by the log, and cannot be mixed up with others', async () => {
    const original = await movedWiki();
    await original.writes(['Notes', 'signed'], ['Notes', 'more']);
    const forgeries = [
      [0, ({ imported }) => ({ imported: { ...imported, author: 'Eve' } }), /log/],
      [0, ({ imported }) => ({ imported: { ...imported, date: new Date(0).toISOString() } }), /log/],
      [2, () => ({ imported: undefined }), /log/],
      [2, (_, all) => ({ by: all[3].by }), /damaged/, true],
      [
        4,
        (_, all) => ({ by: undefined, action: 'edit', partial: 'closed', imported: all[0].imported }),
        /follows a revision that was made here/,
        true,
      ],
    ];
    for (const [index, change, cause, withLog] of forgeries) {
      const site = original.clone();
      const all = revisionsOf(site);
      writeHistories(site, all.with(index, { ...all[index], ...change(all[index], all) }));
      if (withLog) rebuildLog(site);
      assert.match((await failuresOf(site)).join(), cause);
    }
  });

  test('of a page that the source had deleted are not public, also if it came back', async () => {
    const deleted = [['Hidden', 'SECRET\n'], ['Ann']];
    const site = await movedWiki({ Gone: deleted, Back: [...deleted, ['Ann', 'new\n']] });
    for (const target of [
      '/Gone',
      '/Gone?rev=1',
      '/Gone?action=history',
      '/Back?rev=1',
      '/Back?action=history',
      '/Back?action=diff&to=2',
      '/?action=feed',
    ])
      assert.doesNotMatch((await site.get(target)).text, /SECRET|Hidden/, target);
    assert.match((await site.get('/Gone?rev=1', await site.signIn('alice'))).words, /SECRET/);
    const copy = await exportOf(site);
    assert.doesNotMatch(copy.contents(), /SECRET|Hidden/);
    assert.equal((await copy.json('audit')).ok, true);
    assert.equal(copy.report.attachments, 1);
    assert.equal((await copy.json('log', 'Notes'))[0].imported.author, 'Ann');
    await site.prints(['page', 'revert', 'Gone', '1']);
    assert.deepEqual(await failuresOf(site), []);
  });

  test('are a page like any other for mail, which a second run does not undo', async () => {
    const site = await movedWiki();
    await site.refuses(mailFor('replace: early', {}, { date: ago(minute) }), 'stale');
    await site.refuses(mailFor('undo'), 'no-target');
    await site.writes(['Notes', 'compost', { 'Update-Section': 'Beds' }]);
    await site.writes([
      'Notes',
      notes[2][1].replace('rake', 'spade'),
      { 'Update-Action': 'change', 'Update-Base': '3' },
    ]);
    assert.deepEqual((await blamed(site)).slice(-5), [
      '4 alice compost',
      '1 - # Tools',
      '1 - hoe',
      '5 alice spade',
      '3 - fork',
    ]);
    for (const step of ['undo', 'revert 1', 'rename Moved']) await site.applies(mailFor(step));
    assert.equal(site.read('spool/pages/Moved.md'), notes[0][1]);
    assert.deepEqual((await site.get('/Moved?action=attachment&name=img%252Fgate.png')).bytes, png);
    assert.deepEqual(await failuresOf(site), []);
    const before = site.effects();
    assert.equal((await importHistories(site, { Notes: notes })).already, 1);
    assert.deepEqual(site.effects(), before);
  });

  test('lose a secret in their text or their author to a redaction, for good', async () => {
    const keys = {
      Keys: [
        ['Tr0ub4dor&3', 'a\n'],
        ['Ann', 'a\nTr0ub4dor&3\n'],
      ],
    };
    const site = await movedWiki(keys);
    await site.prints(['redact', '--yes'], { input: 'Tr0ub4dor&3' });
    assert.deepEqual((await importHistories(site, keys)).failed, []);
    assert.ok(!contentsOf(site.root).includes('Tr0ub4dor'));
    assert.deepEqual(await failuresOf(site), []);
  });

  test("may refer to another page's file, which is then no dead link", async () => {
    const read = () => Buffer.from('{{attachment:Beds/North/a.png}} {{attachment:Beds/North/b.png}}');
    const page = { path: 'x', syntax: 'moin', versions: [{ date: 0, read }] };
    const files = [{ name: 'a.png', path: 'a', read: () => png }];
    const pages = [{ ...page, name: 'Beds/North', files }];
    const site = new Site((await makeWebWiki()).root);
    const { deadLinks } = await importSource(site, () => ({ kind: 'a test', pages }));
    assert.deepEqual(deadLinks, [{ page: 'Beds/North', target: 'attachment:Beds/North/b.png' }]);
  });

  test('leave out an earlier version that cannot be read', async () => {
    const site = await makeWebWiki();
    const unreadable = () => {
      throw new InputError('It is lost. Find it.');
    };
    const { skipped, revisions } = await importHistories(site, {
      Notes: [
        ['Ann', unreadable],
        ['Ann', 'a'],
        ['Bo', 'a'],
        ['Cy', 'b'],
      ],
    });
    assert.deepEqual([revisions, skipped.length], [2, 1]);
    assert.match(skipped[0].why, /earlier version is left out. It is lost/);
  });

  test('give way to mail that takes a name while the import runs, and send subscribers nothing', async () => {
    const site = await makeWebWiki();
    await site.writes(['*', '', { 'Update-Action': 'subscribe' }]);
    const interrupted = async () => {
      await site.writes(['A', 'mail', {}, bob], ['b', 'mail', {}, bob]);
      return Buffer.from('c');
    };
    const { failed, pages } = await importHistories(site, {
      A: notes,
      B: notes,
      Late: [['Ann', interrupted]],
    });
    assert.deepEqual([pages, failed.map(({ path }) => path)], [1, ['A.md', 'B.md']]);
    assert.deepEqual(await blamed(site, 'A'), ['1 bob mail']);
    const { length } = site.sent();
    await site.run();
    assert.deepEqual([length, site.sent().length], [1, 1]);
  });
});
