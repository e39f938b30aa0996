// The sample opens, audits and goes on working.
import { mail } from '#support/wiki.js';
import { rows } from '../../recording.js';
import { upgradedCopy } from '../../samples.js';
import { people, sample } from '../sample.js';

const goesOnFrom = (state) => async (release, see) => {
  const [by] = people;
  const folder = upgradedCopy(release, sample.states[state]);
  await folder.open().run();
  see('old mail', rows(await folder.take(...Object.values(sample.mail)), 'status', 'user'));
  const change = 'Update-Action: change\nUpdate-Old: A rake\nUpdate-New: A hoe\n';
  see('new mail', rows(await folder.take(mail(change, { Subject: 'Shed' }, { by })), 'status', 'pages'));
  const { pages, sent } = folder.contents();
  see('pages', pages);
  see('notices', sent);
  const [lines] = (await folder.json('blame Shed')).json;
  see('signers', rows(lines, 'revision', 'user', 'text'));
  folder.write('checkpoint.asc', sample.checkpoint);
  const { code, json } = await folder.json('audit --against checkpoint.asc');
  see('audit', [code, rows(json[0].findings, 'level', 'kind', 'page', 'revision')]);
  see('checkpoints', rows(json[0].checkpoints, 'size', 'ok'));
  folder.assertHistoryOf(sample.states.pending);
};

export const probes = {
  'pending mail takes effect, the subscriber is told, and history extends a checkpoint from before a redaction':
    goesOnFrom('pending'),
  'so it is for mail that was committed before a kill': goesOnFrom('committed'),
};
