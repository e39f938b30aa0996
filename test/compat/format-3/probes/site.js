// The sample opens, audits and goes on working.
import { smimeSigned } from '#support/smime.js';
import { plain } from '#support/typed.js';
import { replyTo } from '#support/wiki.js';
import { rows } from '../../recording.js';
import { holder, sample, upgradedSample } from '../sample.js';

const outline = (outcomes) => rows(outcomes, 'status', 'reason', 'user', 'signer', 'pages');

export const probes = {
  async 'the old wiki takes pending mail and a reply to an old receipt, knows old mail, and passes the audit'(
    release,
    see,
  ) {
    const folder = await upgradedSample(release);
    // The slow tests cover the answers, which start processes.
    folder.write('config/site.yaml', folder.read('config/site.yaml').replace('receipts: true', ''));
    see('pending', outline(await folder.open().run()));

    await folder.open().importKey(sample.holders.renewed.publicKey, { user: 'dora' });
    const { detached, opaque, openpgp, again } = sample.mail;
    see('old mail', rows(await folder.take(detached, opaque, openpgp, again), 'status'));

    const { headers, quote } = replyTo(sample.receipt);
    const reply = smimeSigned(plain(`In reply.\n\n${quote}`), holder('dora'), { headers });
    see('reply', outline(await folder.take(reply)));
    const undo = smimeSigned(plain('Update-Page: Notes\nUpdate-Action: undo\n'), holder('emil'));
    see('undo', outline(await folder.take(undo)));
    const { pages, attachments } = folder.contents();
    see('contents', { pages, attachments });
    see('audit', (await folder.command('audit')).code);
    folder.assertHistoryOf(sample.states.pending);
  },
};
