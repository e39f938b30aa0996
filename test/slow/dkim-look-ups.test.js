import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeVouchingWiki, usualKey, vouched } from '#support/dkim.js';
import { jsonLines, launchMoinspool, until } from '#support/programs.js';
import { mail } from '#support/wiki.js';

const name = 'one._domainkey.mail.example';

for (const count of [3, 400])
  test(`a silent name server holds up ${count} mails that need it and no other, and is not asked for each`, async (t) => {
    const site = await makeVouchingWiki();
    site.dns.records[name] = null;
    for (let number = 0; number < count; number++) site.drop(vouched(`Line ${number}.\n`));
    site.drop(await mail('By key.\n', { Subject: 'Shed' }));
    const run = launchMoinspool(t, ['--site', site.root, 'run', '--json']);
    assert.equal((await run.closed)[0], 75);
    assert.equal(site.page('Shed'), 'By key.\n');
    assert.equal(jsonLines(run.stdout).filter(({ status }) => status === 'deferred').length, count);
    assert.ok(site.dns.asked.length < 40, `${site.dns.asked.length} questions`);

    const watch = launchMoinspool(t, ['--site', site.root, 'watch', '--json']);
    await until(() => watch.stdout.includes('deferred'));
    site.dns.records[name] = usualKey.record;
    await until(() => site.mailIn('incoming').length === 0);
    assert.deepEqual(
      site.page().match(/\d+/g),
      Array.from({ length: count }, (_, number) => String(number)),
    );
  });
