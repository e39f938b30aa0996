import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { ago, alice, bob, collection, minute, multipart, part, signed, update } from '#support/mail.js';
import { blamed, makeLivelySite } from '#support/page-life.js';
import { allRights } from '#support/site.js';
import { file, plain, read, wiki } from '#support/typed.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

suite('undo', () => {
  test("it takes back the author's updates one by one, past a replace, until the page is gone", async () => {
    const site = await makeLivelySite('one', 'two', 'replace: three', 'four');
    for (const expected of ['three\n', 'one\n\ntwo\n', 'one\n', undefined]) {
      await site.does('undo');
      assert.equal(site.page(), expected);
    }
    await site.refuses(site.mailFor('undo'), 'no-target');
    await site.prints(['audit', '--strict']);
  });

  test("an insert goes from among others' text, and a replace is stale until they have undone theirs", async () => {
    const site = await makeLivelySite('old', 'replace: mine', 'bob: his', 'more', 'bob: last');
    await site.does('undo');
    assert.equal(site.page(), 'mine\n\nhis\n\nlast\n');
    assert.match((await site.refuses(site.mailFor('undo'), 'stale')).detail, /since your revision 2/);
    await site.does('bob: undo', 'bob: undo', 'undo');
    assert.deepEqual(await blamed(site), ['1 alice old']);
  });

  test('a delete, a revert and a rename are undone too', async () => {
    const site = await makeLivelySite('bob: one', 'two', 'revert 1', 'rename Other', 'Other: delete');
    await site.does('Other: undo');
    assert.equal(site.page('Other'), 'one\n');
    assert.deepEqual((await site.does('Other: undo')).pages, ['Other', 'Notes']);
    await site.does('undo');
    assert.deepEqual([site.page('Other'), await blamed(site)], [undefined, ['1 bob one', '2 alice two']]);
    await site.prints(['audit', '--strict']);
  });

  test('it follows its lines through a rename and a revert by someone else, and so does a cancel', async () => {
    const site = await makeLivelySite('bob: one', 'two', 'bob: replace: x', 'bob: revert 2');
    const other = site.clone();
    await site.does('bob: rename Other', 'Other: undo');
    await other.applies(signed(update('x', { Control: `cancel ${site.ids[1]}` })));
    assert.deepEqual([site.page('Other'), other.page()], ['one\n', 'one\n']);
    for (const each of [site, other]) await each.prints(['audit', '--strict']);
  });

  test("it is stale after another's replace or a rewording, and passes over what was withdrawn", async () => {
    const replaced = await makeLivelySite('one', 'bob: replace: one');
    assert.match((await replaced.refuses(replaced.mailFor('undo'), 'stale')).detail, /last changed by bob/);
    const site = await makeLivelySite('zero', 'one', 'two');
    const reworded = site.clone();
    reworded.write('spool/pages/Notes.txt', 'zero\n\none\n\ntwo!\n');
    await reworded.refuses(site.mailFor('undo'), 'stale');
    await site.applies(signed(update('x', { Control: `cancel ${site.ids[2]}` })));
    await site.does('undo');
    assert.equal(site.page(), 'zero\n');
  });

  test('it takes no earlier update when someone else has removed the last one, unless it names its base', async () => {
    const reverted = await makeLivelySite('good', 'oops', 'bob: revert 1');
    const edited = await makeLivelySite('good', 'oops');
    edited.write('spool/pages/Notes.txt', 'good\n');
    for (const site of [reverted, edited])
      assert.match((await site.refuses(site.mailFor('undo'), 'stale')).detail, /off the page Notes already/);
    await reverted.applies(reverted.mailFor('undo', { 'Update-Base': '3' }));
    assert.equal(reverted.page(), '');
  });

  test('it takes one part of a collection, and says so', async () => {
    const site = await makeLivelySite('zero');
    await site.applies(signed(collection([part('one'), part('two')], { 'Update-Page': 'Notes' })));
    assert.match((await site.does('undo')).detail, /Each needs an undo of its own/);
    assert.equal(site.page(), 'zero\n\none\n');
  });

  test('one that was held back does not undo what its author wrote later', async () => {
    const site = await makeLivelySite('one');
    await site.refuses(site.mailFor('undo', {}, { date: ago(minute) }), 'stale');
  });

  test('it needs the permission that the update needed', async () => {
    const site = await makeLivelySite('one', 'replace: two', 'three');
    site.write('config/actions.yaml', 'alice: Update:*\n');
    await site.does('undo');
    await site.refuses(site.mailFor('undo'), 'not-permitted');
  });
});

suite('revert, delete and rename', () => {
  test('a revert keeps the first signers, and a deleted page goes on with its history and its store', async () => {
    const site = await makeLivelySite('one', 'bob: two', 'store: letter', 'delete');
    assert.deepEqual([site.page(), site.store('Notes').length], [undefined, 1]);
    await site.prints(['audit', '--strict']);
    await site.does('fresh', 'bob: revert 2');
    assert.deepEqual(await blamed(site), ['1 alice one', '2 bob two']);
    const log = JSON.parse(await site.prints(['log', 'Notes', '--json']));
    assert.deepEqual(
      log.map(({ action }) => action),
      ['insert', 'insert', 'delete', 'insert', 'revert'],
    );
    assert.equal(log[4].restores, 2);
    for (const action of ['revert 3', 'revert 6', 'revert 0', 'Other: delete', 'Other: rename Third'])
      await site.refuses(site.mailFor(action), 'no-target');
  });

  test('a rename moves text, attachments and blame, with an edit by hand, and leaves the store', async () => {
    const site = await makeLivelySite('store: letter');
    await site.applies(
      signed(multipart('mixed', [plain('one'), file('a.png')], { 'Update-Page': 'Notes' }), bob),
    );
    fs.appendFileSync(site.path('spool/pages/Notes.txt'), 'by hand\n');
    const text = site.page();
    const outcome = await site.does('rename Notes/Größe');
    assert.deepEqual(
      [outcome.pages, site.page(), site.page('Notes/Größe')],
      [['Notes', 'Notes/Größe'], undefined, text],
    );
    const [first, , , last] = JSON.parse(await site.prints(['blame', 'Notes/Größe', '--json']));
    assert.deepEqual([first.user, first.page, last.user, last.text], ['bob', 'Notes', undefined, 'by hand']);
    assert.equal(site.store('Notes').length, 1);
    assert.equal(JSON.parse(await site.prints(['audit', 'Notes/Größe', '--json'])).pages, 2);
    const folder = site.path('spool/attachments/Notes%2FGröße');
    fs.rmSync(`${folder}/${fs.readdirSync(folder)[0]}`);
    assert.match((await site.call(['audit'])).stdout, /attachment .* is missing/);
  });

  test('a rename needs a free name, Replace on both, and must not let its author read more', async () => {
    const site = await makeLivelySite('one', 'Taken: two');
    for (const name of ['Taken', 'Notes', 'a//b'])
      await site.refuses(site.mailFor(`rename ${name}`), 'bad-page-name');
    for (const rights of ['Replace:Notes', 'Replace:Free', 'Replace:* Read:Free']) {
      site.write('config/actions.yaml', `alice: ${rights}\n`);
      await site.refuses(site.mailFor('rename Free'), 'not-permitted');
    }
  });

  for (const action of ['revert 1', 'delete', 'rename Other']) {
    test(`${action} is stale as a replace is, counts once, and sees the mail before it in its batch`, async () => {
      const site = await makeLivelySite('one');
      site.write('config/actions.yaml', `alice: ${allRights} Read:*\nbob: ${allRights} Read:*\n`);
      await site.refuses(site.mailFor(action, {}, { date: ago(minute) }), 'stale');
      await site.refuses(site.mailFor(action, { 'Update-Base': '2' }), 'stale');
      const sent = await site.mailFor(action, { 'Update-Base': '2' }, { date: ago(minute) });
      for (const each of [await site.mailFor('bob: two'), sent, await site.mailFor('bob: three'), sent])
        site.drop(each);
      assert.deepEqual(
        (await site.run()).map(({ status }) => status),
        ['applied', 'applied', 'applied', 'duplicate'],
      );
      const after = { 'revert 1': 'one\n\nthree\n', delete: 'three\n' }[action];
      assert.deepEqual(
        [site.page(), site.page('Other')],
        [after, after ? undefined : 'one\n\ntwo\n\nthree\n'],
      );
      await site.prints(['audit', '--strict']);
    });
  }

  test('none may stand in a collection', async () => {
    const site = await makeLivelySite('one');
    const parts = [part('two'), part('', { 'Update-Action': 'delete' })];
    await site.refuses(signed(collection(parts, { 'Update-Page': 'Notes' })), 'unsupported');
  });
});

suite('as people type them', () => {
  for (const [line, expected] of Object.entries({
    'Undo.': { action: 'undo' },
    '*DELETE*': { action: 'delete' },
    'revert 12': { action: 'revert', revision: 12 },
    'Revert to revision 3.': { action: 'revert', revision: 3 },
    'Rename  Garden/Größe': { action: 'rename', newName: 'Garden/Größe' },
    'rename “to do.”': { action: 'rename', newName: 'to do.' },
    'rename To do': { action: 'rename', newName: 'To do' },
    'rename to Garden': 'malformed',
    'rename Garden.': 'malformed',
    rename: 'malformed',
    'revert yesterday': 'malformed',
    'delete the second line': 'unsupported',
    'undo 3': 'unsupported',
  })) {
    test(line, () => {
      const reading = () => read(plain(`Update-Action: ${line}\n`), wiki);
      if (typeof expected === 'string') assert.throws(reading, { reason: expected });
      else assert.deepEqual({ ...reading(), ...expected }, reading());
    });
  }

  test('text below the line is reported as unused', () => {
    assert.match(read(plain('Update-Action: delete\n\nPlease.'), wiki).notes, /rest of it was not used/);
  });
});

suite('receipts', () => {
  const reply = (answer, text) => {
    const { headers, quote } = replyTo(answer);
    return mail(`${text}\n\n${quote}`, headers);
  };

  test('an undo in reply to a receipt means the update of that receipt', async () => {
    const site = await makeWiki({ receipts: true });
    const receipts = [];
    for (const text of ['one', 'two', 'three', 'Update-Action: store\n\nletter']) {
      await site.applies(mail(text, { Subject: 'Notes' }));
      receipts.push(await site.lastAnswer());
    }
    assert.match(receipts[1].text, /To undo this, reply with only the line "Update-Action: undo"/);
    await site.applies(reply(receipts[1], 'Update-Action: undo'));
    assert.equal(site.page(), 'one\n\nthree\n');
    const undone = await site.lastAnswer();
    assert.match(undone.text, /^Your addition in revision 2 of the page "Notes" was undone/);
    assert.equal((await site.send(reply(receipts[1], 'Update-Action: undo'))).reason, 'stale');
    assert.equal((await site.send(reply(receipts[3], 'Update-Action: undo'))).reason, 'unsupported');
    assert.equal(
      (await site.send(reply(await site.lastAnswer(), 'Update-Action: undo'))).reason,
      'no-target',
    );
    await site.applies(reply(undone, 'Update-Action: undo'));
    assert.equal(site.page(), 'one\n');
  });

  test('a reply to that of a rename goes to the new name', async () => {
    const site = await makeWiki({ receipts: true });
    await site.applies(mail('one', { Subject: 'Ntoes' }));
    await site.applies(reply(await site.lastAnswer(), 'Update-Action: rename Notes'));
    const receipt = await site.lastAnswer();
    assert.equal(receipt.subject, 'Renamed a page to "Notes"');
    await site.applies(reply(receipt, 'two'));
    assert.equal(site.page(), 'one\n\ntwo\n');
  });

  test('a stale one says who changed the page, and has its text for an author who may read it', async () => {
    const actions = `alice: ${allRights} Read:*\nbob: ${allRights}\n`;
    const site = await makeWiki({ receipts: true }, { actions });
    const stale = (by) =>
      mail('Update-Action: replace\nUpdate-Base: 1\n\nmine', { Subject: 'Notes' }, { by });
    for (const text of ['first', 'second']) await site.applies(mail(text, { Subject: 'Notes' }, { by: bob }));
    await site.send(stale(alice));
    const { text } = await site.lastAnswer(alice);
    assert.match(text, /last changed by bob, in revision 2[^]*Update-Base: 2[^]*first\n\nsecond/);
    await site.send(stale(bob));
    assert.doesNotMatch((await site.lastAnswer(bob)).text, /first\n/);
  });
});
