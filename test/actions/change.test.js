import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { baseOfText } from '#dist/history/base.js';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { sha256 } from '#support/files.js';
import { alice, bob, collection, multipart, signed } from '#support/mail.js';
import {
  byAlice,
  byBob,
  changeOf,
  exchange,
  makeRunbook,
  partWith,
  runbook,
  undo,
} from '#support/patches.js';
import { programs } from '#support/reply-shapes.js';
import { file, plain } from '#support/typed.js';
import { mail, replyTo } from '#support/wiki.js';

const reworded = (...words) => words.reduce((text, word) => text.replace(word, word.toUpperCase()), runbook);
const start = 'one\ntwo\nthree\nfour\n\n### Checks\n\nfive';
const revisionsOf = (site) =>
  site
    .read('spool/history/pages/Notes.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

suite('a change with a base', () => {
  test('is merged with what came since, and only its own lines are its author’s', async () => {
    const site = await makeRunbook({ receipts: true });
    await site.applies(byAlice(...changeOf(1, reworded('seven'))));
    assert.doesNotMatch((await site.lastAnswer()).text, /merged|removed or changed/);
    await site.applies(byBob(...changeOf(1, reworded('two'))));
    assert.equal(site.page(), reworded('two', 'seven'));
    assert.deepEqual(await site.linesOf('bob'), ['TWO']);
    const { subject, text } = await site.lastAnswer(bob);
    assert.equal(subject, 'Changed the page "Notes"');
    assert.match(
      text,
      /It was merged .*\nThat removed or changed lines by alice\.\nThe page is now at revision 3/,
    );
    assert.equal(revisionsOf(site)[2].text.length, 'TWO\n'.length);
    await site.passesAudit();
  });

  test('is stale if the same or the next line has changed, or the base is not there', async () => {
    const site = await makeRunbook();
    await site.applies(byAlice(...exchange('two', '2')));
    for (const word of ['two', 'three'])
      assert.match(
        (await site.refuses(byBob(...changeOf(1, reworded(word))), 'stale')).detail,
        /by alice, in revision 2/,
      );
    for (const base of [0, 3, baseOfText(sha256('other'))])
      await site.refuses(byBob(...changeOf(base, reworded('six'))), 'stale');
  });

  test('that changes nothing is applied once, makes no revision, and cannot be undone', async () => {
    const site = await makeRunbook({ receipts: true });
    await site.applies(byAlice(...exchange('two', 'TWO')));
    for (const asked of [changeOf(1, runbook), changeOf(1, reworded('two')), exchange('six', 'six')]) {
      const same = await byAlice(...asked);
      assert.match((await site.applies(same)).detail, /no revision was made/);
      await site.ignoresAsDuplicate(same);
    }
    const { headers, quote } = replyTo(await site.lastAnswer());
    assert.equal((await site.send(mail(`Update-Action: undo\n\n${quote}`, headers))).reason, 'no-target');
    assert.equal(revisionsOf(site).length, 2);
    await site.passesAudit();
  });

  test('finds its section where that has moved, or under a new heading', async () => {
    const [head, first, second] = runbook.split(/(?=^## )/m);
    for (const since of [`${head}${second}\n${first}`, runbook.replace('## Start', '## Begin')]) {
      const site = await makeRunbook();
      await site.applies(byAlice(...changeOf(1, since)));
      const before = site.page();
      await site.applies(byBob(...changeOf(1, start.replace('two', 'TWO'), { Section: 'Start' })));
      assert.equal(site.page(), before.replace('two', 'TWO'));
      await site.passesAudit();
    }
  });

  test('is stale if its section is gone, and has no target if the base lacks that', async () => {
    const site = await makeRunbook();
    await site.applies(byAlice(...changeOf(1, runbook.replace(/## Stop[^]*/, '## Other\n'))));
    await site.refuses(byBob(...changeOf(1, 'six\nSEVEN', { Section: 'Stop' })), 'stale');
    await site.refuses(byBob(...changeOf(1, 'text', { Section: 'Other' })), 'no-target');
  });

  test('may start from an edit by hand, also after later updates and a rename', async () => {
    const site = await makeRunbook();
    site.edit(reworded('one'));
    const base = baseOfText(sha256(reworded('one')));
    await site.applies(byBob(...changeOf(base, reworded('one', 'three'))));
    await site.applies(byAlice(...changeOf(base, reworded('one', 'five'))));
    await site.applies(byAlice('', { Action: 'rename Plans' }));
    await site.applies(byBob(...changeOf(base, reworded('one', 'seven'), { Page: 'Plans' })));
    assert.equal(site.page('Plans'), reworded('one', 'three', 'five', 'seven'));
    assert.deepEqual(await site.linesOf('bob', 'Plans'), ['THREE', 'SEVEN']);
    await site.passesAudit();
  });

  test('that was typed from a number before a rename takes nothing back', async () => {
    const site = await makeRunbook();
    await site.applies(byBob('more'));
    await site.applies(byAlice('', { Action: 'rename New' }));
    const typed = (text) => mail(`Update-Action: change\nUpdate-Base: 1\n\n${text}`, { Subject: 'New' });
    assert.match((await site.refuses(typed(reworded('one')), 'stale')).detail, /before the page was renamed/);
    await site.applies(typed(`${reworded('one')}\nmore\n`));
    assert.equal(site.page('New'), `${reworded('one')}\nmore\n`);
  });

  test('confirms no guess of text that was taken back', async () => {
    const site = await makeRunbook({ web: "{public: ['*']}", bobs: 'Replace:*' });
    await site.applies(byAlice(...exchange('two', 'TWO')));
    await site.applies(byAlice(...undo));
    for (const base of [2, baseOfText(sha256(reworded('two')))])
      await site.refuses(byBob(...changeOf(base, reworded('two'))), 'stale');
    await site.applies(byBob(...changeOf(1, reworded('six'))));
    await site.applies(byAlice(...changeOf(2, reworded('two', 'four'))));
    assert.equal(site.page(), reworded('four', 'six'));
  });

  test('is merged with an edit by hand that is not recorded yet', async () => {
    const site = await makeRunbook();
    site.edit(reworded('one'));
    await site.applies(byBob(...changeOf(1, reworded('six'))));
    assert.equal(site.page(), reworded('one', 'six'));
    assert.deepEqual([await site.linesOf(undefined), await site.linesOf('bob')], [['ONE'], ['SIX']]);
    await site.passesAudit();
  });

  test('creates a page from the base 0, and brings no deleted page back', async () => {
    const site = await makeRunbook({ text: '' });
    await site.refuses(byBob(...changeOf(1, 'new')), 'no-target');
    await site.refuses(byBob(...exchange('a', 'b')), 'no-target');
    await site.applies(byBob(...changeOf(0, 'new')));
    assert.equal(site.page(), 'new\n');
    await site.applies(byAlice('', { Action: 'delete' }));
    await site.refuses(byBob(...changeOf(1, 'newer')), 'stale');
    await site.passesAudit();
  });

  test('keeps its attachments, unless it is refused', async () => {
    const site = await makeRunbook();
    const withFile = (text) =>
      mail(
        multipart('mixed', [
          plain(`Update-Action: change\nUpdate-Base: 1\nUpdate-Section: Stop\n\n${text}`),
          file(`${text}.pdf`, 'application/pdf'),
        ]),
        { Subject: 'Notes' },
      );
    await site.applies(withFile('first'));
    assert.match(site.page(), /## Stop\nfirst\n\nAttachment: \w+-first.pdf\n$/);
    await site.refuses(withFile('second'), 'stale');
    assert.equal(fs.readdirSync(site.path('spool/attachments/Notes')).length, 1);
    await site.passesAudit();
  });

  test('that was typed keeps the spacing of its base, and says how to change that', async () => {
    const site = await makeRunbook({ text: '# A\n\n- one\n\t- two\u00a0words\n- three' });
    const typed = (last) =>
      mail(
        `Update-Action: change\nUpdate-Base: 1\nUpdate-Section: A\n\n- one\n    - two words\n- ${last}\n`,
        { Subject: 'Notes' },
        { by: bob },
      );
    assert.match((await site.applies(typed('three'))).detail, /no revision was made.*Update-Action: replace/);
    await site.applies(typed('3'));
    assert.equal(site.page(), '# A\n\n- one\n\t- two\u00a0words\n- 3\n');
    assert.deepEqual(await site.linesOf('bob'), ['- 3']);
    await site.passesAudit();
  });

  test('that was typed with no text, or only the heading, empties nothing', async () => {
    const site = await makeRunbook();
    for (const rest of ['', '## Stop\n'])
      await site.refuses(
        mail(`Update-Action: change\nUpdate-Base: 1\nUpdate-Section: Stop\n\n${rest}`, { Subject: 'Notes' }),
        'malformed',
      );
  });
});

suite('a change of a phrase', () => {
  test('needs exactly one place, on the page or in the section', async () => {
    const site = await makeRunbook({ text: `${runbook}two aaa\n` });
    assert.match(
      (await site.refuses(byBob(...exchange('two', '2')), 'no-target')).detail,
      /2 times.*Update-Section/,
    );
    await site.refuses(byBob(...exchange('aa', 'b')), 'no-target');
    await site.refuses(byBob(...exchange('eight', '8')), 'stale');
    await site.refuses(byBob(...exchange('one', '1', { Section: 'Stop' })), 'stale');
    await site.applies(byBob(...exchange('two', '$& 2', { Section: 'Stop' })));
    await site.applies(mail('Update-Old: three\nUpdate-New:\n', { Subject: 'Notes' }, { by: bob }));
    assert.equal(site.page(), `${runbook.replace('three\n', '')}$& 2 aaa\n`);
    assert.deepEqual(await site.linesOf('bob'), ['$& 2 aaa']);
    await site.passesAudit();
  });

  test('says so if it is part of a longer word or number', async () => {
    const site = await makeRunbook({ text: 'A bobcat can’t weigh 10.5 kg, or\nso. 我的猫很大' });
    for (const [old, fresh, isPart] of [
      ['cat', 'dog', true],
      ['10', '11', true],
      ["'t weigh", "'t reach", true],
      ['kg', 'lb', false],
      ['or so', 'or more', false],
      ['猫', '狗', false],
    ]) {
      const { detail = '' } = await site.applies(byBob(...exchange(old, fresh)));
      assert.equal(detail.includes('inside a longer word'), isPart, old);
    }
  });

  test('may hold an address, which mail programs make a link', async () => {
    const site = await makeVouchingWiki();
    for (const [name, write] of Object.entries(programs)) {
      await site.applies(byAlice('Ask ida@example.org first.', { Action: 'replace' }));
      await site.applies(
        vouched(write('Update-Old: ida@example.org\nUpdate-New: eve@example.org\n', 'Hello.\n')),
      );
      assert.equal(site.page(), 'Ask eve@example.org first.\n', name);
    }
  });

  test('under a provider’s signature, spaces choose no place and reach no page', async () => {
    const site = await makeVouchingWiki();
    await site.applies(byAlice('a b\n\na  b\n\nc d'));
    await site.refuses(vouched('Update-Old: a  b\nUpdate-New: x\n'), 'no-target');
    await site.applies(vouched('Update-Old: c   d\nUpdate-New: e   f\n'));
    assert.equal(site.page(), 'a b\n\na  b\n\ne f\n');
    await site.prints(['audit']);
  });
});

test('a change needs Replace, and Read unless the page is public', async () => {
  const site = await makeRunbook({
    bobs: 'Replace:Notes Replace:Open Update:Other Read:Other',
    web: '{public: [Open]}',
  });
  for (const Page of ['Open', 'Other']) await site.applies(byAlice('one', { Page }));
  for (const [old, Page, lacked] of [
    ['one', 'Notes', 'Read'],
    ['nowhere', 'Notes', 'Read'],
    ['one', 'Other', 'Replace'],
  ])
    assert.match(
      (await site.refuses(byBob(...exchange(old, '1', { Page })), 'not-permitted')).detail,
      new RegExp(`${lacked}:${Page}`),
    );
  await site.applies(byBob(...exchange('one', '1', { Page: 'Open' })));
});

suite('in a collection', () => {
  test('each part finds the page as those before it have left it', async () => {
    const site = await makeRunbook();
    const parts = [
      ['## New\n\neight'],
      ['nine', { Section: 'New' }],
      exchange('nine', '9'),
      changeOf(1, reworded('one')),
      changeOf(1, reworded('four')),
    ];
    await site.applies(signed(collection(parts.map((part) => partWith(...part))), bob));
    assert.equal(site.page(), `${reworded('one', 'four')}\n## New\n\neight\n\n9\n`);
    await site.passesAudit();
  });

  test('a part that does not fit stops all, and no other mail of the batch', async () => {
    const site = await makeRunbook({ receipts: true });
    const failing = (word) =>
      signed(
        collection([
          partWith('lost', { Page: 'Other' }),
          ...[1, 2].map((n) => partWith(...exchange(word, `${n}`))),
        ]),
      );
    for (const next of [
      byBob(...exchange('one', 'ONE')),
      failing('two'),
      failing('three'),
      byBob(...exchange('six', 'SIX')),
    ])
      site.drop(await next);
    assert.deepEqual(
      (await site.run()).map(({ status, reason }) => reason ?? status),
      ['applied', 'stale', 'stale', 'applied'],
    );
    assert.deepEqual(
      [site.page(), fs.readdirSync(site.path('spool/pages'))],
      [reworded('one', 'six'), ['Notes.md']],
    );
    assert.equal(site.sent().length, 5);
    await site.passesAudit();
  });
});

test('a backlog merges from bases in its own batch, and keeps the whole page only now and then', async () => {
  const lines = Array.from({ length: 210 }, (_, index) => `line ${index}.`);
  const site = await makeRunbook({ text: lines.join('\n\n') });
  const after = (count, own) =>
    lines.map((line, index) => (index < count || index === own ? line.toUpperCase() : line)).join('\n\n');
  for (const index of lines.keys()) {
    const seen = Math.max(0, index - 3);
    site.drop(await signed(partWith(...changeOf(seen + 1, after(seen, index))), alice));
  }
  assert.deepEqual(new Set((await site.run()).map(({ status }) => status)), new Set(['applied']));
  assert.equal(site.page(), `${after(210)}\n`);
  assert.equal(revisionsOf(site).filter(({ whole }) => whole).length, 1);
  assert.equal(await site.prints(['show', 'Notes', '--revision', '208']), `${after(207)}\n`);
});

suite('a page as an editor has saved it keeps its other bytes', () => {
  const variants = {
    'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
    'with a byte-order mark': (text) => `\uFEFF${text}`,
    'without a last line feed': (text) => text.trimEnd(),
    'with all three': (text) => `\uFEFF${text.trimEnd().replaceAll('\n', '\r\n')}`,
  };
  for (const [title, saved] of Object.entries(variants))
    test(title, async () => {
      const site = await makeRunbook({ text: '' });
      site.edit(saved(runbook));
      await site.applies(
        byBob(...changeOf(baseOfText(sha256(saved(runbook))), `Top\n\n${reworded('seven')}`)),
      );
      await site.applies(byAlice(...exchange('one two', 'one TWO')));
      await site.applies(byAlice('added', { Section: 'Checks' }));
      const expected = (...words) => reworded(...words).replace('five\n', 'five\n\nadded\n');
      assert.equal(site.page(), saved(`Top\n\n${expected('two', 'seven')}`));
      await site.applies(byBob(...undo));
      assert.equal(site.page(), saved(expected('two')));
      await site.passesAudit();
    });

  test('and one that is not UTF-8, or is too long, is left alone', async () => {
    const site = await makeRunbook({ text: '' });
    for (const [text, reason] of [
      [Buffer.from('\uFEFFone\n', 'utf16le'), 'unsupported'],
      [Buffer.from('one f\xfcnf\n', 'latin1'), 'unsupported'],
      [`one${'\n'.repeat(250_001)}`, 'too-large'],
    ]) {
      site.edit(text);
      await site.refuses(byBob(...exchange('one', '1')), reason);
    }
  });
});
