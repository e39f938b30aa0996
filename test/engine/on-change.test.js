import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { signed, stored, update } from '#support/mail.js';
import { jsonLines } from '#support/programs.js';
import { makeSite } from '#support/site.js';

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
    const { status, stderr } = await site.call(['run']);
    assert.deepEqual([status, site.page()], [0, 'a\n']);
    assert.match(stderr, /^moinspool: on_change failed: sh exited with 1\./);
    fs.rmSync(site.path('broken'));
    assert.equal((await site.call(['run'])).stderr, '');
    assert.equal(site.read('told'), 'Notes\nend $HOME; \n');
  });

  test('a line that needs a shell is a configuration error', async () => {
    const site = await makeSite({ settings: 'on_change: make && rsync -a out/ www/' });
    assert.match((await site.call(['run'])).stderr, /site\.yaml:1: .*No shell runs it/);
  });
});
