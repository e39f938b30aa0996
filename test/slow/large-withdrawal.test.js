import assert from 'node:assert/strict';
import { test } from 'node:test';
import { part, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

test('17 million lines can be edited by hand, cancelled and audited in a small heap', async () => {
  const site = await makeSite();
  const body = Buffer.from(`a${'\n'.repeat(17e6)}b\n`).toString('base64');
  site.drop(
    await signed(
      part(body, {
        'Update-Page': 'Notes',
        'Message-ID': '<large@example.org>',
        'Content-Transfer-Encoding': 'base64',
      }),
    ),
  );
  await site.run();
  site.write('spool/pages/Notes.txt', `${site.page()}by hand\n`);
  site.drop(await signed(update('x', { Control: 'cancel <large@example.org>' })));
  site.drop(await signed(update('behind')));
  const env = { NODE_OPTIONS: '--max-old-space-size=200' };
  site.output(['run'], { env });
  assert.equal(site.page(), 'by hand\n\nbehind\n');
  site.output(['audit'], { env });
});

test('after many supersedes the page is kept whole, and is rebuilt and audited from there', async () => {
  const site = await makeSite();
  const text = 'A line of a large page.\n'.repeat(220_000);
  await site.applies(signed(update(text)));
  for (let count = 0; count < 23; count++) {
    const supersedes = count > 0 ? `<${count - 1}@example.org>` : undefined;
    await site.applies(
      signed(update(`state ${count}`, { 'Message-ID': `<${count}@example.org>`, Supersedes: supersedes })),
    );
  }
  assert.equal(site.read('spool/history/pages/Notes.jsonl').match(/"whole"/g)?.length, 1);
  assert.ok(site.output(['show', 'Notes', '--revision', '24']) === `${text}\nstate 22\n`);
  site.output(['audit']);
});
