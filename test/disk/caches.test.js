// A cache never decides what its source would not.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { writeCache } from '#dist/disk/cache-file.js';
import { readCache, stampFrom } from '#dist/disk/read.js';
import { savedPosition, savePosition } from '#dist/mirror/caches.js';
import { Site } from '#dist/site/site.js';
import { temporaryFile } from '#support/files.js';
import { alice, signed, update } from '#support/mail.js';
import { until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

function flipBitAfter(file, marker) {
  const data = fs.readFileSync(file);
  assert.ok(data.includes(marker), marker);
  data[data.indexOf(marker) + marker.length] ^= 1;
  fs.writeFileSync(file, data);
}

suite('a cache file', () => {
  const value = { rights: ['Plan2', 'Grüße'], time: 1234 };

  test('is missing once any bit is flipped, or its end is lost', () => {
    for (const origin of [undefined, 'build 1']) {
      const file = temporaryFile('');
      writeCache(file, value, origin);
      assert.deepEqual(readCache(file, origin), value);
      const whole = fs.readFileSync(file);
      for (const [at, byte] of whole.entries()) {
        const flipped = Buffer.from(whole).fill(byte ^ (1 << (at % 8)), at, at + 1);
        for (const damaged of [flipped, whole.subarray(0, at)]) {
          fs.writeFileSync(file, damaged);
          assert.equal(readCache(file, origin), undefined, String(damaged));
        }
      }
    }
  });

  test('counts only for its own origin', () => {
    const file = temporaryFile(JSON.stringify(value));
    assert.equal(readCache(file, 'build 1'), undefined);
    writeCache(file, value, 'build 1');
    assert.equal(readCache(file, 'build 2'), undefined);
  });
});

test('a stamp is equal to no other while the next change could get the same file time', () => {
  for (const [ctimeMs, lastUnsafe, safe] of [
    [11_000.25, 11_010, 11_020],
    [11_000, 12_010, 12_020],
    [12_000, 14_010, 14_020],
  ]) {
    const stat = Object.assign(fs.statSync('/'), { ctimeMs });
    assert.notEqual(stampFrom(stat, lastUnsafe), stampFrom(stat, lastUnsafe));
    assert.equal(stampFrom(stat, safe), stampFrom(stat, safe + 60_000));
  }
});

suite('with a flipped bit', () => {
  /** Damages a cache that the next process would otherwise use, and gives what that process says of the mail. */
  async function outcomeAfter(site, cache, marker, page) {
    const file = site.path('spool/state', cache);
    await until(async () => {
      await new Site(site.root).keyring();
      return !/:0\.\d+"/.test(fs.readFileSync(file, 'utf8'));
    });
    flipBitAfter(file, marker);
    site.drop(await signed(update('Hello.', { 'Update-Page': page })));
    const { reason, status } = JSON.parse(await site.prints(['run', '--json']));
    return reason ?? status;
  }

  test('in the key index, a revoked key stays revoked', async () => {
    const site = await makeSite();
    site.write('config/keys/alice.rev', alice.revocationCertificate);
    assert.equal(await outcomeAfter(site, 'key-index.cache', '"revokes":["', 'Notes'), 'key-revoked');
  });

  test('in the cached configuration, actions.yaml decides', async () => {
    const site = await makeSite({ actions: 'alice: Update:Plan2\n' });
    assert.equal(await outcomeAfter(site, 'config.cache', '"Plan', 'Plan3'), 'not-permitted');
    assert.equal(await outcomeAfter(site, 'config.cache', '"source', 'Plan2'), 'applied');
  });

  test("the mirror's position is forgotten", async () => {
    const site = new Site((await makeSite()).root);
    const position = { tip: 'abc', pages: new Map([['Notes', { revision: 2, hash: 'def' }]]) };
    savePosition(site, position);
    assert.deepEqual(savedPosition(site), position);
    flipBitAfter(site.path('spool/state/git-mirror.cache/position'), '"revision":');
    assert.equal(savedPosition(site), undefined);
  });
});

test('an open site notices a key file that is changed in place', async () => {
  const site = await makeSite();
  const running = new Site(site.root);
  await until(async () => !(await running.hasChangedSince(await running.keyring())));
  const keyring = await running.keyring();
  fs.appendFileSync(site.path(`config/keys/${alice.fingerprint}.asc`), alice.revocationCertificate);
  await until(() => running.hasChangedSince(keyring));
});
