import assert from 'node:assert/strict';
import { test } from 'node:test';
import { messageFor, parseMessage } from '#dist/mirror/commit-message.js';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { alice } from '#support/mail.js';
import { mail } from '#support/wiki.js';

test("each report says that a provider vouched, and its JSON has the signer's address", async () => {
  const site = await makeVouchingWiki();
  await site.applies(mail('By key.', { Subject: 'Notes' }));
  const input = vouched('By address.');
  site.drop(input);
  site.drop(vouched('Update-Action: store\n\nKept.'));
  site.drop(vouched('Update-Action: revert 9'), { name: 'refused' });
  const log = await site.prints(['run', '--verbose']);
  assert.equal(log.match(/ signer=carol@mail\.example signature="vouched for by mail\.example"/g).length, 3);
  for (const args of [
    ['log'],
    ['log', 'Notes'],
    ['blame', 'Notes'],
    ['rejected', 'list'],
    ['rejected', 'show', 'refused'],
    ['inspect'],
    ['verify'],
  ]) {
    const { stdout, stderr } = await site.call(args, { input });
    assert.match(stdout + stderr, /vouched for by mail\.example/, args.join(' '));
    const entries = [JSON.parse(await site.prints([...args, '--json'], { input }))].flat();
    assert.deepEqual(
      new Set(
        entries
          .filter(({ signer }) => signer !== alice.fingerprint)
          .map(({ signer, vouchedBy }) => `${signer} ${vouchedBy}`),
      ),
      new Set(['carol@mail.example mail.example']),
    );
  }
  assert.match(
    await site.prints(['blame', 'Notes']),
    new RegExp(`alice {2}${alice.fingerprint.slice(-16)} {12}\\| By key`),
  );
  assert.match(
    await site.prints(['key', 'list']),
    /^carol@mail\.example {2}vouched for by mail\.example, user carol$/m,
  );
  assert.match(
    site.store('Notes')[0],
    /^X-Moinspool-Signer: carol@mail\.example\nX-Moinspool-Vouched-For-By: mail\.example$/m,
  );

  const revision = JSON.parse(site.read('spool/history/pages/Notes.jsonl').split('\n')[1]);
  const message = messageFor('Add to Notes', 'Notes', revision);
  assert.match(message, /was vouched for by mail\.example[^]*^Moinspool-Signer: carol@mail\.example$/m);
  assert.equal(parseMessage(message).revision, 2);
});
