// Has the release write a private wiki, whose last batch deletes a page.
import fs from 'node:fs';
import { mock } from 'node:test';
import { simpleParser } from 'mailparser';
import { temporaryFolder } from '#support/files.js';
import { bytesOf, minute, multipart, openFromSite, signed } from '#support/mail.js';
import { file, html } from '#support/typed.js';
import { png } from '#support/web.js';
import { mail, replyTo } from '#support/wiki.js';
import { Making, start, testKey, workingSendmail } from '../making.js';

/** Every setting that a probe depends on is named, so that none rests on a default. */
const settings = `addresses: [wiki@example.org]
require_signed_target: true
subject_is_page: true
trim_mail: true
html: markdown
page_extension: .md
receipts: true
web: { public: [] }
sendmail: [config/sendmail]
give_up_after: 1000y
retention: { rejected: forever, responses: forever }
`;

export async function makeSample(release) {
  mock.timers.enable({ apis: ['Date'], now: start });
  const [alice, bob] = [await testKey('alice'), await testKey('bob')];
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const siteKey = await site.publicKey();
  const making = new Making(site, release);
  making.write('config/site.yaml', settings);
  making.write('config/sendmail', workingSendmail, 0o755);
  for (const { name: user, publicKey } of [alice, bob]) {
    await site.importKey(publicKey, { user });
    await site.allow(user, 'Update:*', 'Replace:*', 'Read:*');
  }
  const take = (label, text, Subject, by = alice) => making.take(label, mail(text, { Subject }, { by }));

  mock.timers.tick(minute);
  await take('footer', 'Two spades.\n\n-- \nAlice, shed warden\n', 'Shed');
  const [{ mail: sealed }] = making.folder.sent();
  const opened = await openFromSite(sealed, alice, { publicKey: siteKey });
  const { subject, messageId, text } = await simpleParser(bytesOf(opened));
  const receipt = { subject, messageId, text };
  const { headers, quote } = replyTo(receipt);
  await making.take('reply', mail(`A rake.\n\nSent from my iPhone\n\n${quote}`, headers, { by: alice }));
  await take('mistake', 'The code is 4711.\n', 'Shed', bob);
  await take('undo', 'Update-Action: undo\n', 'Shed', bob);
  const table =
    '<table><tr><th>Bed</th><th align="right">Rows</th></tr><tr><td>North</td><td>4</td></tr></table>';
  const parts = [html(`<p>Update-Page: Plan</p>${table}`), file('plan.png', 'image/png', png)];
  await making.take('formatted', signed(multipart('mixed', parts), alice));
  await take('rename', 'Update-Action: rename Beds\n', 'Plan');
  await take('short-lived', 'Not for long.\n', 'Scrap');
  fs.rmSync(making.folder.path('sent'), { recursive: true });

  making.arrive('delete', await mail('Update-Action: delete\n', { Subject: 'Scrap' }, { by: alice }));
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  const testKeys = { alice: alice.secretKey, bob: bob.secretKey };
  return { testKeys, siteKey, root: site.root, mail: making.mail, receipt, states };
}
