// The sample opens, audits and goes on working.
import { startNameServer } from '#support/dkim.js';
import { mail } from '#support/wiki.js';
import { rows } from '../../recording.js';
import { upgradedCopy } from '../../samples.js';
import { people, sample } from '../sample.js';

const goesOnFrom = (state) => async (release, see) => {
  const [by] = people;
  const folder = upgradedCopy(release, sample.states[state]);
  const dns = await startNameServer();
  dns.records['one._domainkey.mail.example'] = sample.providerKey;
  folder.write('config/site.yaml', folder.read('config/site.yaml').replace(/127[\d.:]+/, dns.address));
  await folder.open().run();
  see('old mail', rows(await folder.take(...Object.values(sample.mail)), 'status', 'user'));
  see('new mail', rows(await folder.take(mail('A hoe.\n', { Subject: 'Shed' }, { by })), 'status', 'pages'));
  see('pages', folder.contents().pages);
  see('users', rows(await folder.open().listUsers(), 'user', 'groups', 'addresses'));
  dns.asked.length = 0;
  see('audit', [(await folder.command('audit --strict')).code, dns.asked]);
  folder.assertHistoryOf(sample.states.pending);
};

export const probes = {
  'pending mail takes effect, old mail of each scheme is known, and the audit passes offline':
    goesOnFrom('pending'),
  'so it is for mail that was committed before a kill': goesOnFrom('committed'),
};
