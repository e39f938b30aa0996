// The sample opens, audits and goes on working.
import { mail, replyTo } from '#support/wiki.js';
import { rows } from '../../recording.js';
import { upgradedCopy } from '../../samples.js';
import { people, sample } from '../sample.js';

const outline = (outcomes) => rows(outcomes, 'status', 'reason', 'user', 'pages');

const goesOnFrom = (state) => async (release, see) => {
  const [by] = people;
  const folder = upgradedCopy(release, sample.states[state]);
  folder.write('config/site.yaml', folder.read('config/site.yaml').replace('receipts: true', ''));
  await folder.open().run();
  see('pages', folder.contents().pages);
  see('old mail', rows(await folder.take(...Object.values(sample.mail)), 'status'));

  const { headers, quote } = replyTo(sample.receipt);
  see('reply', outline(await folder.take(mail(`A hoe.\n\n${quote}`, headers, { by }))));
  const revert = mail('Update-Action: revert 1\n', { Subject: 'Scrap' }, { by });
  see('revert', outline(await folder.take(revert)));
  const { pages, attachments, left } = folder.contents();
  see('contents', { pages, attachments, left });
  see('audit', (await folder.command('audit --strict')).code);
  folder.assertHistoryOf(sample.states.pending);
};

export const probes = {
  'a pending delete takes effect, old mail is known, an old receipt is answered, and the audit passes':
    goesOnFrom('pending'),
  'so it is for a delete that was committed before a kill': goesOnFrom('committed'),
};
