// The sample opens, audits and goes on working.
import { mail } from '#support/wiki.js';
import { serving } from '../../folder.js';
import { rows } from '../../recording.js';
import { upgradedCopy } from '../../samples.js';
import { people, sample } from '../sample.js';

const goesOnFrom = (state) => async (release, see) => {
  const [by] = people;
  const folder = upgradedCopy(release, sample.states[state]);
  await folder.open().run();
  see('old mail', rows(await folder.take(...Object.values(sample.mail)), 'status', 'user'));
  const more = mail('Or in the shed.\n', { Subject: 'Old/Keys' }, { by });
  see('new mail', rows(await folder.take(more), 'status', 'pages'));
  const { pages, attachments } = folder.contents();
  see('pages', pages);
  see('attachments', attachments);
  const [lines] = (await folder.json('blame Tools')).json;
  see('authors', rows(lines, 'revision', 'user', 'imported', 'text'));
  const { code, json } = await folder.json('audit');
  see('audit', [code, rows(json[0].findings, 'level', 'kind', 'page', 'revision')]);
  see('strict audit of the replies', (await folder.command('audit Notes --strict')).code);
  await serving(folder, async (address) => {
    for (const page of ['Old/Beds', 'Old/Keys']) see(page, (await fetch(address + page)).status);
  });
  folder.assertHistoryOf(sample.states.pending);
};

export const probes = {
  'pending mail takes effect on an imported page, a closed page stays closed, and old replies audit':
    goesOnFrom('pending'),
  'so it is for mail that was committed before a kill': goesOnFrom('committed'),
};
