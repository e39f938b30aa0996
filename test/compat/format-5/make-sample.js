// Has the release write a private wiki for a group, of whom one has an SSH key and one only a provider's signature.
import { mock } from 'node:test';
import { habits, startNameServer, usualKey, vouched } from '#support/dkim.js';
import { temporaryFolder } from '#support/files.js';
import { minute } from '#support/mail.js';
import { makeSshKey, sshMessage } from '#support/ssh.js';
import { both } from '#support/typed.js';
import { mail } from '#support/wiki.js';
import { Making, start, testKey } from '../making.js';

/** Every setting that a probe depends on is named, so that none rests on a default. */
const settings = `addresses: [wiki@example.org]
require_signed_target: true
subject_is_page: true
trim_mail: true
html: markdown
page_extension: .md
receipts: false
web: { public: [] }
retention: { rejected: forever, responses: forever }
`;

export async function makeSample(release) {
  const dns = await startNameServer();
  mock.timers.enable({ apis: ['Date'], now: start });
  const [alice, dave] = [await testKey('alice'), makeSshKey()];
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const making = new Making(site, release);
  making.write('config/site.yaml', `${settings}dns: ['${dns.address}']\n`);
  await site.addUser('alice', { keys: [alice.publicKey], groups: ['team'] });
  await site.addUser('carol', { addresses: ['carol@mail.example'], groups: ['team'] });
  await site.addUser('dave', { keys: [dave.line], groups: ['hosts'] });
  await site.allow('@team', 'Update:*', 'Replace:*', 'Read:*');
  await site.allow('@hosts', 'Update:Hosts/$user');

  mock.timers.tick(minute);
  const text = '# Tools\n\nTwo spades.\n\n# Seeds\n\nBeans.\n';
  await making.take('openpgp', mail(text, { Subject: 'Shed' }, { by: alice }));
  const formatted = both('*Peas* too.\n', '<div><b>Peas</b> too.</div>');
  await making.take('gmail', vouched(formatted, { Subject: 'Shed' }, { names: habits.gmail }));
  await making.take('outlook', vouched('Update-Page: Plan\n\nDig.\n', {}, { names: habits.outlook }));
  const report = (body) => dave.signed(sshMessage(body, { 'Update-Page': 'Hosts/dave' })).toString('latin1');
  await making.take('ssh', report('Disk is fine.\n'));
  await making.take('rename', vouched('Update-Action: rename Beds\n', { Subject: 'Plan' }));

  making.arrive('last', report('Backup is done.\n'));
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  return {
    testKeys: { alice: alice.secretKey },
    siteKey: await site.publicKey(),
    providerKey: usualKey.record,
    root: site.root,
    mail: making.mail,
    states,
  };
}
