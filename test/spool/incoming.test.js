import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { scan } from '#dist/engine/scan.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import {
  ago,
  alice,
  bytesOf,
  clearsigned,
  encrypted,
  inline,
  minute,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { jsonLines, launchMoinspool, moinspool, moinspoolPath, succeed, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

suite('what lands in the spool', () => {
  test('dot files, pipes, links and folders are left alone', async () => {
    const site = await makeSite();
    const at = (name) => site.path('spool/incoming/new', name);
    const mail = await signed(update('ignored'));
    fs.writeFileSync(at('.partial'), mail);
    fs.symlinkSync(temporaryFile(mail), at('link'));
    fs.symlinkSync('nowhere', at('dangling'));
    fs.mkdirSync(at('folder'));
    succeed('mkfifo', [at('pipe')]);
    await site.applies(signed(update('real')));
    assert.equal(site.page(), 'real\n');
    assert.deepEqual(fs.readdirSync(at('')).sort(), ['.partial', 'dangling', 'folder', 'link', 'pipe']);
  });

  test('a file that vanishes or turns into a pipe after the listing is passed over', async () => {
    const site = await makeSite();
    const names = [];
    for (const text of ['vanishes', 'turns', 'stays'])
      names.push(site.path('spool/incoming/new', site.drop(await signed(update(text)))));
    const onProgress = (done) => {
      if (done > 0) return;
      for (const name of names.slice(0, 2)) fs.rmSync(name);
      succeed('mkfifo', [names[1]]);
    };
    assert.deepEqual(await scan(new Site(site.root), { onProgress }), {
      busy: false,
      deferred: 0,
      faults: [],
    });
    assert.equal(site.page(), 'stays\n');
  });

  test('a file name that is not UTF-8 is no obstacle', async () => {
    const site = await makeSite();
    fs.writeFileSync(bytesOf(site.path('spool/incoming/new/caf\xe9')), await signed(update('x')));
    await site.run();
    assert.equal(site.page(), 'x\n');
  });

  test('a copy in progress is not refused, wherever it pauses', async () => {
    const site = await makeSite({ settings: 'settle_time: 1h' });
    const mails = [
      await signed(update('one')),
      await encrypted(update('two'), site, { signedBy: alice }),
      inline(await clearsigned(update('three'))),
    ];
    for (const mail of mails) {
      const file = site.path('spool/incoming/new/copy');
      for (let length = 0; length < mail.indexOf('-----END'); length += 7) {
        fs.writeFileSync(file, bytesOf(mail).subarray(0, length));
        assert.deepEqual(await site.run(), [], `at byte ${length}`);
      }
      fs.writeFileSync(file, bytesOf(mail));
      await site.run();
    }
    assert.equal(site.page(), 'one\n\ntwo\n\nthree\n');
  });

  test('a file that stays cut short is malformed once it has settled, unless it is still open', async () => {
    const site = await makeSite();
    const name = site.drop((await signed(update('x'))).slice(0, -100), { arrival: ago(minute) });
    const writer = fs.openSync(site.path('spool/incoming/new', name), 'a');
    assert.deepEqual(await site.run(), []);
    fs.closeSync(writer);
    assert.equal((await site.run())[0].reason, 'malformed');
    await site.refuses('', 'malformed', { arrival: ago(minute) });
  });

  test('what deliver wrote is judged at once', async () => {
    const site = await makeSite();
    await site.api.deliver((await signed(update('x'))).slice(0, -100));
    assert.equal((await site.run())[0].reason, 'malformed');
  });
});

suite('deliver', () => {
  test('it needs no keys or settings, and its file is readable by the group whatever the umask', async () => {
    const site = await makeSite();
    fs.rmSync(site.path('config'), { recursive: true });
    succeed(
      'sh',
      ['-c', 'umask 077; exec "$@"', 'sh', process.execPath, moinspoolPath, '--site', site.root, 'deliver'],
      { input: 'Subject: x\n\n\xff' },
    );
    const [file] = site.mailIn('incoming');
    assert.deepEqual(
      [site.read(file), fs.statSync(site.path(file)).mode & 0o777],
      ['Subject: x\n\n\xff', 0o640],
    );
  });

  test('its options go after an mbox line, and cannot add headers', async () => {
    const site = await makeSite();
    const hostile = 'x\nUpdate-Page: Other\n\n';
    site.output(['deliver', '--page', hostile, '--recipient', hostile, '--sender', ''], {
      input: 'From a@example.org Thu\nSubject: x\n\nBody',
    });
    const names = site
      .read(site.mailIn('incoming')[0])
      .split('\n')
      .map((line) => line.split(' ')[0]);
    assert.deepEqual(names, [
      'From',
      'Return-Path:',
      'Update-Page:',
      'Delivered-To:',
      'Subject:',
      '',
      'Body',
    ]);
  });

  test('every local fault is 75, and leaves nothing', async () => {
    const site = await makeSite();
    const input = 'x'.repeat(5000);
    assert.equal(moinspool(['--site', temporaryFolder(), 'deliver'], { input }).status, 75);
    assert.equal(site.cli(['deliver', '--pgae', 'Notes'], { input }).status, 75);
    const limited = [
      '-c',
      'ulimit -f 1; trap "" XFSZ; "$@"; echo $?',
      'sh',
      process.execPath,
      moinspoolPath,
      '--site',
      site.root,
      'deliver',
    ];
    assert.equal(succeed('sh', limited, { input }).stdout, '75\n');
    fs.rmdirSync(site.path('spool/incoming/new'));
    site.write('spool/incoming/new', '');
    assert.equal(site.cli(['deliver'], { input }).status, 75);
    assert.deepEqual(fs.readdirSync(site.path('spool/incoming/tmp')), []);
  });
});

suite('on_change', () => {
  const settings =
    'on_change: [sh, -c, \'test ! -e broken && { cat; echo "end $0 $MOINSPOOL_PASSPHRASE"; } >> told\', "$HOME;"]';

  test('it runs once per batch, in the site, with the changed pages as input and no passphrase', async () => {
    const site = await makeSite({ settings });
    for (const content of [update('a'), update('b', { 'Update-Page': '$(x) y' }), update('c'), stored('d')])
      site.drop(await signed(content));
    assert.equal(
      jsonLines(site.output(['run', '--json'], { env: { MOINSPOOL_PASSPHRASE: 'secret' } })).length,
      4,
    );
    await site.applies(signed(stored('no page changes')));
    assert.equal(site.read('told'), 'Notes\n$(x) y\nend $HOME; \n');
  });

  test('after a failure the pages are saved, and it is told of them again', async () => {
    const site = await makeSite({ settings });
    site.write('broken', '');
    site.drop(await signed(update('a')));
    const { status, stderr } = site.cli(['run']);
    assert.deepEqual([status, site.page()], [0, 'a\n']);
    assert.match(stderr, /^moinspool: on_change failed: sh exited with 1\./);
    fs.rmSync(site.path('broken'));
    assert.equal(site.cli(['run']).stderr, '');
    assert.equal(site.read('told'), 'Notes\nend $HOME; \n');
  });

  test('a line that needs a shell is a configuration error', async () => {
    const site = await makeSite({ settings: 'on_change: make && rsync -a out/ www/' });
    assert.match(site.cli(['run']).stderr, /site\.yaml:1: .*No shell runs it/);
  });
});

test('watch logs broken config once, and resumes when it is mended', async (t) => {
  const site = await makeSite();
  const watch = launchMoinspool(t, ['--site', site.root, 'watch']);
  await until(() => watch.stderr.includes('Watching'));
  site.write('config/site.yaml', 'max_age: [');
  for (const text of ['one', 'two']) {
    site.drop(await signed(update(text)), { name: text });
    await until(() => watch.stdout.includes(`deferred file=${text}`));
  }
  site.write('config/site.yaml', 'max_age: 1d');
  await until(() => watch.stdout.includes('applied file=two'));
  assert.equal(site.page(), 'one\n\ntwo\n');
  assert.deepEqual(watch.stdout.match(/^\w+/gm), ['deferred', 'deferred', 'applied', 'applied']);
  assert.equal(watch.stderr.match(/site\.yaml:1/g)?.length, 1);
});
