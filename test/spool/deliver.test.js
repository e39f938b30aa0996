import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { moinspool, moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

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
