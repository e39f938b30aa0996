// Has the release write a wiki with changes, sections, a subscriber, a redaction and checkpoints.
import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { mail } from '#support/wiki.js';
import { Making, start, testKey, workingSendmail } from '../making.js';

/** Every setting that a probe depends on is named, so that none rests on a default. */
const settings = `addresses: [wiki@example.org]
require_signed_target: true
subject_is_page: true
trim_mail: true
html: markdown
page_extension: .md
receipts: false
sendmail: [./sendmail]
web: { public: [] }
retention: { rejected: forever, responses: forever }
`;

export async function makeSample(release) {
  mock.timers.enable({ apis: ['Date'], now: start });
  const [alice, bob] = [await testKey('alice'), await testKey('bob')];
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const making = new Making(site, release);
  making.write('config/site.yaml', settings);
  making.write('sendmail', workingSendmail, 0o755);
  for (const [user, { publicKey }] of Object.entries({ alice, bob })) {
    await site.addUser(user, { keys: [publicKey] });
    await site.allow(user, 'Update:*', 'Replace:*', 'Read:*');
  }
  const by = (person, text) => mail(text, { Subject: 'Shed' }, { by: person });
  const change = (lines) => `Update-Action: change\n${lines}\n`;

  await making.take('first', by(alice, '# Tools\n\nTwo spades.\n\n# Seeds\n\nBeans.\n'));
  await making.take('section', by(bob, 'Update-Section: Tools\n\nA rake.\n'));
  await making.take('phrase', by(bob, change('Update-Old: Two\nUpdate-New: Three')));
  await making.take('merged', by(alice, change('Update-Base: 1\nUpdate-Section: Seeds\n\nBroad beans.')));
  await making.take('secret', by(bob, 'The lock opens with 4711-0815-2342.\n'));
  const checkpoint = await making.folder.command('checkpoint');
  const redaction = await making.folder.command('redact --yes', '4711-0815-2342');
  assert.deepEqual([checkpoint.code, redaction.code], [0, 0]);
  await making.take('subscribe', by(bob, 'Update-Action: subscribe\n'));

  making.arrive('last', await by(alice, 'Update-Section: Seeds\n\nLeeks.\n'));
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  return {
    testKeys: { alice: alice.secretKey, bob: bob.secretKey },
    siteKey: await site.publicKey(),
    checkpoint: checkpoint.stdout,
    root: site.root,
    mail: making.mail,
    states,
  };
}
