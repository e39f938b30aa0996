// Mail that comes one by one to `watch` and `serve`.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { startDovecot } from '#support/dovecot.js';
import { signed, update } from '#support/mail.js';
import { launchMoinspool, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { mail, makeWiki } from '#support/wiki.js';
import { keysOf, mailOf, siteWith } from './corpus.js';
import { during, figure, median, report, sized, timed } from './timing.js';

/** `send(number)` gives the time that one mail took. */
async function oneByOne(title, child, count, send) {
  const times = [];
  const sendAll = async () => {
    while (times.length < count) times.push((await send(times.length)).time);
  };
  const cost = await during(child, sendAll, count);
  const [p99, slowest] = [0.99, 1].map(
    (share) => times.toSorted((a, b) => a - b)[Math.ceil(count * share) - 1],
  );
  report(
    `${title}, each of ${figure(count)}`,
    { ...cost, time: median(times) },
    `99 in 100 within ${figure(p99)} ms, all within ${figure(slowest)} ms`,
  );
}

async function idle(title, child) {
  await setTimeout(10_000);
  const cost = await during(child, () => setTimeout(20_000));
  report(title, cost, `${figure((100 * cost.processor) / cost.time)}% of a core`);
}

async function besideDeferred(t, count) {
  const site = await makeSite();
  const to = (page) => signed(update('text', { 'Update-Page': page }));
  fs.mkdirSync(site.path('spool/pages/Stuck.txt'));
  const stuck = await to('Stuck');
  for (let number = 0; number < count; number++) site.drop(stuck);
  const { child } = launchMoinspool(t, ['--site', site.root, 'watch']);
  const send = async (number) => {
    site.drop(await to(`Page ${number}`));
    return timed(() => until(() => site.page(`Page ${number}`), 600_000));
  };
  report(`The first mail in \`watch\` beside ${figure(count)} deferred`, await during(child, () => send(50)));
  await oneByOne('Further mails', child, 50, send);
  return child;
}

export const measures = {
  async watch(t) {
    const keys = await keysOf('ecc');
    const [folder, root] = [await mailOf(keys, sized(500)), siteWith(keys.site)];
    const [names, watch] = [fs.readdirSync(folder), launchMoinspool(t, ['--site', root, 'watch'])];
    await until(() => watch.stderr);
    await oneByOne(
      '`watch`, from a dropped file to the durable page',
      watch.child,
      names.length,
      async (number) => {
        await setTimeout(number % 30);
        fs.copyFileSync(`${folder}/${names[number]}`, `${root}/spool/incoming/tmp/mail`);
        return timed(async () => {
          fs.renameSync(`${root}/spool/incoming/tmp/mail`, `${root}/spool/incoming/new/${names[number]}`);
          // The log line comes after the commit.
          assert.match(String(await once(watch.child.stdout, 'data')), /^applied/);
        });
      },
    );
    await idle('`watch`, idle', watch.child);
  },

  async deferred(t) {
    await besideDeferred(t, 0);
    await idle('Idle beside those', await besideDeferred(t, sized(3000)));
  },

  /** From a Dovecot on loopback, which needs root. */
  async mailbox(t) {
    const server = await startDovecot(t);
    const site = await makeWiki({ imap: server.url });
    const env = { ...server.env, MOINSPOOL_IMAP_PASSWORD: server.password };
    const { child } = launchMoinspool(t, ['--site', site.root, 'serve', '--listen', '127.0.0.1:0'], { env });
    await until(() => server.log().includes('Login: '));
    await oneByOne('`serve`, from the mailbox to the page', child, sized(30), async (number) => {
      const one = await mail(`Mail ${number}.\n`, { Subject: 'Notes' });
      await setTimeout((number % 5) * 100);
      return timed(async () => {
        await server.add(one);
        await until(() => site.page()?.includes(`Mail ${number}.`));
      });
    });
    assert.deepEqual(site.mailIn('rejected'), []);
  },
};
