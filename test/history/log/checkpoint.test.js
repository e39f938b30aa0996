import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { openSite } from 'moinspool';
import { tryLock } from '#dist/disk/lock.js';
import { redactedLog } from '#dist/history/log/copies.js';
import { Site } from '#dist/site/site.js';
import {
  aroundCommitPoint,
  CrashTest,
  crashEverywhere,
  quietSite,
  siteWithoutLog,
} from '#support/crash-scenarios.js';
import { copyFolder, sha256, temporaryFolder } from '#support/files.js';
import {
  entriesOf,
  logFile,
  rebuildLog,
  revisionsOf,
  takeBackToFormat5,
  writeHistories,
} from '#support/log.js';
import { ago, alice, inline, minute, signed, update } from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';
import { makeSite, TestSite } from '#support/site.js';

const to = (page, text) => signed(update(text, { 'Update-Page': page }));
const places = (entries) => entries.map(({ page, revision }) => `${page}${revision}`).join(' ');

async function siteOf(...pages) {
  const site = await makeSite();
  for (const [index, page] of pages.entries()) site.drop(await to(page, `text ${index}`));
  await site.run();
  return site;
}

function saved(text) {
  const file = `${temporaryFolder()}/kept`;
  fs.writeFileSync(file, text);
  return file;
}

async function failuresOf(site, options) {
  const { findings } = await site.api.audit(options);
  return findings.flatMap(({ level, message }) => (level === 'failure' ? message : [])).join('\n');
}

suite('a checkpoint', () => {
  test('has origin, size and root, also for an empty log', async () => {
    const site = await makeSite();
    const empty = await site.prints(['checkpoint']);
    assert.match(
      empty,
      /^-----BEGIN PGP SIGNED MESSAGE-----\nHash: \w+\n\nmoinspool\/\w{32}\n0\n47DEQpj8HBSa\+\/TImW\+5JCeuQeRkm5NMpJWZG3hSuFU=\n-----BEGIN PGP SIGNATURE/,
    );
    await site.applies(to('A', 'one'));
    const { size, root, checkpoint } = JSON.parse(await site.prints(['checkpoint', '--json']));
    assert.deepEqual([size, Buffer.from(root, 'base64').toString('hex')], [1, entriesOf(site)[0].leaf]);
    const said = await site.prints(['audit', 'A', '--against', saved(empty), saved(checkpoint), '--strict']);
    assert.match(said, /extends.*entries=0\n.*extends.*entries=1\nThe audit passed/);
    assert.match(await site.prints(['audit', '--against=-'], { input: checkpoint }), /entries=1/);
  });

  test('covers mail, edits by hand and what the administrator does, in their order', async () => {
    const site = await siteOf('B', 'A', 'B');
    site.write('spool/pages/A.txt', 'by hand\n');
    await site.prints(['page', 'rename', 'A', 'C']);
    assert.equal(places(entriesOf(site)), 'B1 A1 B2 A2 C1 A3');
    assert.equal(await failuresOf(site, { against: [await site.prints(['checkpoint'])] }), '');
  });

  test('holds after redactions, which cover no other change', async () => {
    const site = await siteOf('A');
    await site.applies(to('B', 'The words are correct-horse and battery-staple.'));
    const against = [await site.prints(['checkpoint'])];
    for (const input of ['correct-horse', 'battery-staple']) {
      const { salt } = entriesOf(site)[1];
      await site.prints(['redact', '--yes'], { input });
      assert.ok(!site.read(logFile).includes(salt));
      against.push(await site.prints(['checkpoint']));
    }
    assert.equal(await failuresOf(site, { against }), '');
    const later = (revision) =>
      revision.altered ? { ...revision, time: '2030-01-01T00:00:00.000Z' } : revision;
    writeHistories(site, revisionsOf(site).map(later));
    assert.match(await failuresOf(site, { against }), /A revision that it covers is gone or was changed/);
  });

  test('is refused while the site is a mix of two states', async () => {
    const site = await siteOf('A');
    const earlier = site.clone();
    await site.applies(to('B', 'later'));
    copyFolder(earlier.root, site.root);
    await assert.rejects(site.api.checkpoint(), /mix of two states/);
  });

  test('needs no lock, and shows a batch from its commit point on', async () => {
    const crashes = await CrashTest.on(await quietSite());
    const sizes = [];
    for (const state of aroundCommitPoint(await crashes.cleanRun())) {
      crashes.restore(state);
      const release = tryLock(crashes.site.path('spool/state/lock'));
      sizes.push([entriesOf(crashes.site).length, (await crashes.site.api.checkpoint()).size]);
      release();
    }
    assert.deepEqual(sizes, [
      [2, 1],
      [2, 2],
    ]);
  });

  test('holds after a move, a restore and a new site key, and a restore from an older backup fails it', async () => {
    const site = await siteOf('A');
    const [backup, restored] = [`${temporaryFolder()}/backup`, new TestSite(site.root)];
    const first = await site.prints(['checkpoint']);
    await site.prints(['backup', backup]);
    await site.prints(['key', 'generate', 'Wiki <wiki@example.org>', '--site-key']);
    await site.applies(to('A', 'later'));
    const second = await site.prints(['checkpoint']);
    assert.equal(await failuresOf(site.clone(), { against: [first, second] }), '');

    restored.root = temporaryFolder();
    await restored.prints(['restore', backup]);
    await restored.prints(['audit', '--against', saved(first)]);
    const args = ['audit', '--against', saved(second), '--key', saved(await site.api.publicKey())];
    const { status, stdout } = await restored.call(args);
    assert.equal(status, 65);
    assert.match(stdout, /covers 2 entries, and the log has only 1.*restored from an older backup/);
  });

  test('needs the passphrase of a locked key, and checking it does not', async () => {
    const site = await makeSite({ passphrase: 'open sesame' });
    const { checkpoint } = await site.api.checkpoint();
    await assert.rejects(openSite(site.root).checkpoint(), /passphrase/);
    assert.equal((await openSite(site.root).audit({ against: [checkpoint] })).ok, true);
  });

  test('is no mail, even where its signer is a user', async () => {
    const [hub, site] = [
      await makeSite(),
      await makeSite({ actions: 'hub: Update:*\n', settings: 'default_page: Inbox\n' }),
    ];
    await site.api.importKey(hub.publicKey, { user: 'hub' });
    const { detail } = await site.refuses(inline(await hub.prints(['checkpoint'])), 'unsupported');
    assert.match(detail, /is a checkpoint/);
  });

  test('that is none, is changed or is of another site gets an error', async () => {
    const site = await siteOf('A');
    const good = await site.prints(['checkpoint']);
    for (const [text, cause] of [
      ['', /holds no checkpoint/],
      [Buffer.from([0x85, 2, 0, 255]), /holds no checkpoint/],
      [site.publicKey, /holds no checkpoint/],
      [good.replace('\n1\n', '\n0\n'), /no good signature by the site's key/],
      [good.replace(/(SIGNATURE-----\n\n)..../, '$1AAAA'), /no good signature/],
      [good.split('\n').slice(3, 6).join('\n'), /unsigned or damaged/],
      [good.slice(0, -30), /unsigned or damaged/],
      [`Size: 900\n${good}`, /text beside it/],
      [`${good}900\n`, /text beside it/],
      [good.replace('\n\n', '\nComment: 900\n\n'), /text beside it/],
      [good + good, /one checkpoint or receipt in each file/],
      [await (await makeSite()).prints(['checkpoint']), /of another site/],
    ]) {
      const { status, stdout, stderr } = await site.call(['audit', '--against', saved(good), saved(text)]);
      assert.deepEqual([status, stdout], [65, '']);
      assert.match(stderr, cause);
    }
    await assert.rejects(
      site.api.audit({ against: [good], key: alice.publicKey }),
      /no good signature by the key in/,
    );
    assert.equal(await failuresOf(site, { against: [good], key: site.publicKey }), '');
    assert.equal((await site.call(['audit', '--key', saved(site.publicKey)])).status, 64);
  });
});

/** Leaves no trace in the histories, the originals, the pages or the log. It is for a site of inserts. */
function forge(site, change) {
  const [name] = fs.readdirSync(site.path('spool/history/originals'));
  const [before, pieces, texts] = [fs.readFileSync(site.path('spool/history/originals', name)), [], {}];
  const bytesOf = ({ offset, length }) => before.subarray(offset, offset + length);
  const moved = (blob) => {
    pieces.push(bytesOf(blob));
    return { ...blob, offset: Buffer.concat(pieces).length - blob.length };
  };
  const revisions = change(revisionsOf(site)).map(({ page, by, text, ...revision }, logged) => {
    const had = texts[page]?.split('\n').length ?? 1;
    texts[page] = (texts[page] ? `${texts[page]}\n` : '') + String(bytesOf(text));
    const lines = texts[page].split('\n').length - 1;
    const state = { lines, changes: [[had - 1, 0, lines - had + 1]], sha256: sha256(texts[page]), logged };
    return { ...revision, ...state, page, by: { ...by, original: moved(by.original) }, text: moved(text) };
  });
  site.write(`spool/history/originals/${name}`, Buffer.concat(pieces));
  for (const [page, text] of Object.entries(texts)) site.write(`spool/pages/${page}.txt`, text);
  writeHistories(site, revisions);
}

suite('the audit of the log', () => {
  test('with one of five mails dropped and one moved, only the checkpoints from before tell', async () => {
    const [site, kept] = [await makeSite(), []];
    for (let number = 1; number <= 5; number++) {
      await site.applies(to('A', `mail ${number}`));
      kept.push(await site.prints(['checkpoint']));
    }
    forge(site, ([one, , three, four, five]) => [one, four, three, five]);
    assert.equal(site.page('A'), 'mail 1\n\nmail 4\n\nmail 3\n\nmail 5\n');
    assert.match(await failuresOf(site), /not the revision that the log records/);
    const verdicts = async () => (await site.api.audit({ against: kept })).checkpoints.map(({ ok }) => ok);
    assert.deepEqual(await verdicts(), [true, false, false, false, false]);

    rebuildLog(site);
    await site.prints(['audit', '--strict']);
    assert.deepEqual(await verdicts(), [true, false, false, false, false]);
    await site.applies(to('A', 'to make up the number'));
    const { status, stdout } = await site.call(['audit', '--json', '--against', saved(kept[4])]);
    assert.deepEqual([status, JSON.parse(stdout).findings.map(({ kind }) => kind)], [65, ['checkpoint']]);
  });

  test('a made-up redaction that keeps the proofs is named, and fails --strict', async () => {
    const site = await siteOf('A', 'A', 'B');
    const against = ['--against', saved(await site.prints(['checkpoint']))];
    const now = revisionsOf(site).map((was) => (was.page === 'A' ? { ...was, altered: 'redacted' } : was));
    const alteredAt = ({ page, revision }) => (page === 'A' ? now[revision - 1] : undefined);
    site.write(logFile, [...redactedLog(new Site(site.root), alteredAt, Date.now())].join(''));
    writeHistories(site, now);
    for (const [args, status, said] of [
      [[], 65, /A, revision 1: A redaction altered it.*\n.*A, revision 2: A redaction altered it/],
      [['B', ...against], 65, /Since the checkpoint in .*, redactions have altered 2 of/],
      [['B', '--against', saved(await site.prints(['checkpoint']))], 0, /passed/],
    ]) {
      const result = await site.call(['audit', '--strict', ...args]);
      assert.match(result.stdout, said);
      assert.equal(result.status, status);
    }
  });

  const editLog = (change) => (site) =>
    site.write(logFile, change(site.read(logFile).match(/.*\n/g)).join(''));
  const editLast = (change) => (site) =>
    writeHistories(
      site,
      revisionsOf(site).map((revision) => (revision.page === 'B' ? { ...revision, ...change } : revision)),
    );
  const damages = {
    'a revision that it lacks': [editLog((lines) => lines.slice(0, 1)), /log lacks it/],
    'a revision that is gone': [(site) => forge(site, (all) => all.slice(0, 2)), /history no longer has it/],
    'another time': [editLast({ time: '2020-01-01T00:00:00.000Z' }), /not the revision that the log records/],
    'no place, which hides it among the oldest changes': [
      editLast({ logged: undefined }),
      /not the revision that the log records/,
    ],
    'another place in a rebuilt log': [
      (site) => {
        editLast({ logged: 7 })(site);
        rebuildLog(site);
      },
      /another place/,
    ],
    'a null, which a leaf cannot tell from no value': [editLast({ restores: null }), /line is damaged/],
    'two entries swapped': [
      editLog(([head, a, b, ...rest]) => [head, b, a, ...rest]),
      /do not give the tree/,
    ],
    'a damaged entry': [editLog((lines) => lines.with(1, 'x\n')), /Entry 0 .* is damaged/],
    'an entry without its page': [
      editLog((lines) => lines.with(1, lines[1].replace(/,"page.*/, '}'))),
      /Entry 0 .* is damaged/,
    ],
    'a mark of redaction': [editLast({ altered: 'redacted' }), /not the revision that the log records/],
    'that mark in a rebuilt log': [
      (site) => {
        editLast({ altered: 'redacted' })(site);
        rebuildLog(site);
      },
      /whether a redaction altered it/,
    ],
    'the mark of an export': [editLast({ altered: 'withheld' }), /this is no export/],
    'no log': [(site) => fs.rmSync(site.path(logFile)), /missing or damaged/],
    'an earlier format': [(site) => site.write('spool/state/format', '5\n'), /has been set back/],
  };
  let genuine;
  for (const [name, [damage, cause]] of Object.entries(damages))
    test(`fails for ${name}`, async () => {
      const site = (await (genuine ??= siteOf('A', 'A', 'B'))).clone();
      damage(site);
      assert.match(await failuresOf(site), cause);
    });

  test('a log that was removed is not made anew, but on request, and then says so', async () => {
    const site = await siteOf('A');
    const old = await site.prints(['checkpoint']);
    assert.equal((await site.call(['checkpoint', '--new-log'])).status, 64);
    for (const name of fs.readdirSync(site.path('spool/state')).filter((file) => file.startsWith('mark-')))
      fs.rmSync(site.path('spool/state', name));
    fs.rmSync(site.path(logFile));
    site.write('spool/state/format', '5\n');
    await site.prints(['init']);
    assert.equal((await site.call(['checkpoint'])).status, 75);
    assert.match((await site.send(to('A', 'waits'))).detail, /log.* is missing or damaged/);
    await site.prints(['checkpoint', '--new-log']);
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['applied'],
    );
    assert.match(await site.prints(['audit']), /note: The log was started anew/);
    await assert.rejects(site.api.audit({ against: [old] }), /its log has been replaced/);
  });

  test('a torn log is named before mail waits for it, and the one in its place passes, also after a redaction', async () => {
    const site = await siteOf('A');
    await site.applies(to('B', 'The word is correct-horse.'));
    await site.prints(['redact', '--yes'], { input: 'correct-horse' });
    await site.applies(to('A', 'later'));
    site.write(logFile, site.read(logFile).slice(0, -9));
    for (const command of ['status', 'check']) {
      const { stdout, stderr } = await site.call([command]);
      assert.match(stdout + stderr, /log.jsonl, is missing or damaged.*--new-log/);
    }
    await site.prints(['checkpoint', '--new-log']);
    await site.applies(to('A', 'last'));
    assert.equal(await failuresOf(site), '');
  });
});

test("the site's changes are listed in the order of the log, whenever their mail arrived", async () => {
  const site = await siteOf('A');
  await site.applies(to('B', 'held up'), { arrival: ago(minute) });
  await site.applies(to('A', 'last'));
  assert.equal(places(JSON.parse(await site.prints(['log', '--json']))), 'A2 B1 A1');
});

suite('history from before the log', () => {
  test('enters it once, alike in two copies, and a rename keeps its order whatever the clock said', async () => {
    const site = await makeLivelySite('old');
    await site.applies(to('Z', 'other'));
    await site.prints(['page', 'rename', 'Notes', 'Moved']);
    const early = (revision) => (revision.page === 'Moved' ? { time: '2001-01-01T00:00:00.000Z' } : {});
    writeHistories(
      site,
      revisionsOf(site).map((revision) => ({ ...revision, ...early(revision) })),
    );
    takeBackToFormat5(site);
    const copy = site.clone();
    const { checkpoint, size } = await site.api.checkpoint();
    assert.deepEqual([size, places(entriesOf(site))], [4, 'Notes1 Moved1 Notes2 Z1']);
    assert.match(await failuresOf(copy, { against: [checkpoint] }), /has no log.*older backup/);
    await copy.applies(to('Z', 'new'));
    assert.ok(copy.read(logFile).startsWith(site.read(logFile)));
    assert.equal(await failuresOf(copy, { against: [checkpoint] }), '');
  });

  test('does not hold up other pages if it is damaged', async () => {
    const site = await siteOf('A', 'A', 'B');
    takeBackToFormat5(site);
    site.write('spool/history/pages/A.jsonl', site.read('spool/history/pages/A.jsonl').slice(0, -9));
    await site.applies(to('B', 'new'));
    assert.equal(places(entriesOf(site)), 'A1 B1 B2');
  });

  test('waits for a history that cannot be read just now', async () => {
    const site = await siteOf('A', 'B');
    takeBackToFormat5(site);
    const file = site.path('spool/history/pages/A.jsonl');
    fs.renameSync(file, `${file}.away`);
    fs.symlinkSync(file, file);
    assert.match((await site.send(to('B', 'new'))).detail, /A\.jsonl/);
    fs.renameSync(`${file}.away`, file);
    await site.run();
    assert.equal(places(entriesOf(site)), 'A1 B1 B2');
  });

  test('leaves out a batch that was never committed', async () => {
    const crashes = await CrashTest.on(await quietSite());
    crashes.restore(aroundCommitPoint(await crashes.cleanRun())[0]);
    takeBackToFormat5(crashes.site);
    const journal = JSON.parse(crashes.site.read('spool/state/journal.pending'));
    const history = journal.appends.find(({ file }) => file.endsWith('Notes.jsonl'));
    history.length = crashes.site.read(history.file).indexOf('\n') + 1;
    crashes.site.write('spool/state/journal.pending', JSON.stringify(journal));
    assert.equal((await crashes.site.api.checkpoint()).size, 1);
  });

  test('enters it whole after a crash at any point', async () => {
    const { states } = await crashEverywhere(await siteWithoutLog());
    assert.ok(states.some(({ entries }) => entries.some(({ name }) => name === `${logFile}.new`)));
  });
});
