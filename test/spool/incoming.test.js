import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { scan } from '#dist/engine/scan.js';
import { temporaryFile } from '#support/files.js';
import {
  ago,
  alice,
  bytesOf,
  clearsigned,
  encrypted,
  inline,
  minute,
  signed,
  update,
} from '#support/mail.js';
import { succeed } from '#support/programs.js';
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
