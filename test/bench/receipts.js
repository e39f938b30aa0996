// What the site's own mail costs: receipts, as the wiki of `init --wiki` sends them, and notices.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { openSite } from 'moinspool';
import { filesBelow } from '#support/files.js';
import { signed, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { startSmtp } from '#support/smtp.js';
import { peer } from './backlogs.js';
import { addUsers, kept, keysOf, mailOf, siteWith } from './corpus.js';
import { figure, mediansOf, perSecond, report, rounds, run, sized } from './timing.js';
import { defaultWiki, wikiWithoutReceipts } from './wikis.js';

/** Also reports when the last page had its name. `queued` mails must be left in the outbox. */
async function answered(title, site, mail, { settings = '', queued = 0 } = {}) {
  const count = fs.readdirSync(mail).length;
  const [cost] = await mediansOf(3, async () => {
    const root = siteWith(site, mail);
    if (settings) fs.appendFileSync(`${root}/config/site.yaml`, settings);
    const [start, result, pages] = [Date.now(), await run(root), `${root}/spool/pages`];
    assert.equal(
      filesBelow(`${root}/spool/outbox`).filter((name) => name.endsWith('.moinspool')).length,
      queued,
    );
    const times = fs.readdirSync(pages).map((name) => fs.statSync(`${pages}/${name}`).ctimeMs);
    return { ...result, onPages: Math.max(...times) - start };
  });
  const rates = `${perSecond(count, cost.time)}; ${perSecond(count, cost.onPages)} until all are on their pages`;
  report(`${figure(count)} ${title}`, cost, rates);
  return cost.time / count;
}

export const measures = {
  async receipts(t) {
    const [keys, count] = [await keysOf('ecc'), sized(5000)];
    const [mail, wiki] = [await mailOf(keys, count), await defaultWiki(keys.site)];
    const ours = await answered('to a wiki, with receipts through sendmail', wiki, mail);
    await peer('receipts', keys.home, mail, 500, ours);
    const { port, received } = await startSmtp(t, { onRcptTo: (_, __, done) => done() });
    await answered('to a wiki, with receipts by SMTP', wiki, mail, {
      settings: `smtp: smtp://127.0.0.1:${port}\n`,
    });
    assert.equal(received.length, rounds(3) * count);
    await answered('to a wiki without receipts', await wikiWithoutReceipts(keys.site), mail);
  },

  /** The site's sendmail fails, so the notices stay in the outbox to be counted. */
  async notices() {
    const [keys, people] = [await keysOf('ecc'), sized(100)];
    const mail = await mailOf(keys, 5000, { first: 800_000, quickly: true });
    const site = await kept(`followed-site-${people}`, async (folder) => {
      succeed('cp', ['-a', `${keys.site}/.`, folder]);
      fs.appendFileSync(`${folder}/config/site.yaml`, '\nsendmail: /bin/false\n');
      const content = update('', { 'Update-Page': '*', 'Update-Action': 'subscribe' });
      for (const person of await addUsers(folder, people, () => 'Read:*'))
        await openSite(folder).deliver(await signed(content, person));
      await run(folder);
    });
    await answered(`with ${figure(people)} subscribers`, site, mail, { queued: people });
    await answered('with none', keys.site, mail);
  },
};
