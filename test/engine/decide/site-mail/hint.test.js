import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { day, encrypted, inline, minute, part } from '#support/mail.js';
import { makeWiki } from '#support/wiki.js';

const unsigned = (headers = {}) =>
  inline('MARIGOLD\n', {
    From: 'MARIGOLD <Alice@Example.org>',
    'Reply-To': 'carol@example.org',
    Subject: 'MARIGOLD',
    'Message-ID': '<MARIGOLD@x>',
    ...headers,
  });

test('unsigned mail from the address of a user gets a signed hint, with nothing of the mail in it', async () => {
  const site = await makeWiki({ hint_unsigned: true });
  assert.equal((await site.send(unsigned())).reason, 'unsigned');
  const [{ args, mail }, ...more] = site.sent();
  assert.deepEqual([args, more], ['-i -f <> -- alice@example.org', []]);
  assert.doesNotMatch(mail, /MARIGOLD|carol/);
  assert.match(
    await site.prints(['verify'], { input: mail }),
    /Subject: Your mail to the wiki was not signed[^]*Send it again, signed/,
  );
});

test('each user gets one in any 24 hours', async () => {
  const site = await makeWiki({ hint_unsigned: true });
  const start = Date.now();
  const hintsAfter = async (later, ...mails) => {
    for (const mail of mails) site.drop(mail);
    await runOnce(new Site(site.root, { now: () => start + later }), {});
    return site.sent().length;
  };
  assert.equal(await hintsAfter(0, unsigned(), unsigned()), 1);
  assert.equal(await hintsAfter(day - minute, unsigned()), 1);
  assert.equal(
    await hintsAfter(
      day - minute,
      await encrypted(part('x'), site, { headers: { From: 'bob@example.org' } }),
    ),
    2,
  );
  assert.equal(await hintsAfter(day + minute, unsigned(), unsigned({ From: 'bob@example.org' })), 3);
});

test('strangers, keys without a user and automatic mail get none, and nobody does by default', async () => {
  const [site, plain] = [await makeWiki({ hint_unsigned: true }), await makeWiki({ receipts: true })];
  await plain.send(unsigned());
  for (const headers of [
    { From: 'carol@example.org' },
    { From: undefined },
    { 'Auto-Submitted': 'auto-replied' },
    { 'Return-Path': '<>' },
  ])
    await site.refuses(unsigned(headers), 'unsigned');
  site.write('config/users.yaml', '');
  await site.refuses(unsigned(), 'unsigned');
  assert.deepEqual([site.sent(), plain.sent()], [[], []]);
});
