// Collecting from a Dovecot on loopback, which needs root.
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { startDovecot } from '#support/dovecot.js';
import { launchMoinspool, until } from '#support/programs.js';
import { mail, makeWiki } from '#support/wiki.js';
import { figure, median } from './timing.js';

export async function mailbox() {
  const endings = [];
  const scope = { after: (ending) => endings.unshift(ending) };
  try {
    const server = await startDovecot(scope);
    const site = await makeWiki({ imap: server.url });
    const env = { ...server.env, MOINSPOOL_IMAP_PASSWORD: server.password };
    launchMoinspool(scope, ['--site', site.root, 'serve', '--listen', '127.0.0.1:0'], { env });
    await until(() => server.log().includes('Login: '));
    const times = [];
    for (let number = 0; number < 30; number++) {
      const one = await mail(`Mail ${number}.\n`, { Subject: 'Notes' });
      await setTimeout((number % 5) * 100);
      const start = performance.now();
      await server.add(one);
      await until(() => site.page()?.includes(`Mail ${number}.`));
      times.push(performance.now() - start);
    }
    assert.deepEqual(site.mailIn('rejected'), []);
    const slowest = Math.max(...times);
    const found = `slowest ${figure(slowest)} ms, median ${figure(median(times))} ms`;
    return [['`serve`, from the mailbox to the page', found, '2,000 ms', slowest < 2000]];
  } finally {
    for (const ending of endings) await ending();
  }
}
