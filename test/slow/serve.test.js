import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { test } from 'node:test';
import { withLock } from '#dist/disk/lock.js';
import { scan } from '#dist/engine/scan.js';
import { Site } from '#dist/site/site.js';
import { bob, signed, update } from '#support/mail.js';
import { until } from '#support/programs.js';
import { gist, serving } from '#support/server.js';

test('requests past the bound get 503, and one that stalls is cut off', async (t) => {
  const { site, server, put } = await serving(t, { settings: 'http: {max_requests: 2, timeout: 3s}' });
  const partial = () => fs.readdirSync(site.path('spool/incoming/tmp'));
  const stalled = [1, 2].map(() => {
    const outgoing = http.request(`${server.url}/Notes`, { method: 'PUT', agent: false });
    outgoing.write('Subject: x\n');
    return once(outgoing, 'error');
  });
  const silent = once(net.connect(Number(server.port), '127.0.0.1').resume(), 'close');
  await until(() => partial().length === 2);
  assert.equal((await put('/Notes', 'x')).code, 503);
  await Promise.all([...stalled, silent]);
  await until(() => partial().length === 0);
  assert.equal(gist(await put('/Notes', signed(update('x')))), '200 applied');
});

test('it learns the outcome when another process does the scan', async (t) => {
  const { site, server, put } = await serving(t);
  const { reply } = await withLock(site.path('spool/state/lock'), async () => {
    const waiting = put('/Notes', signed(update('x'), bob));
    await until(() => site.mailIn('incoming').length === 1);
    server.child.kill('SIGSTOP');
    await until(() => fs.readFileSync(`/proc/${server.child.pid}/stat`, 'utf8').includes(') T '));
    return { reply: waiting };
  });
  await scan(new Site(site.root));
  server.child.kill('SIGCONT');
  assert.deepEqual([gist(await reply), server.stdout], ['403 not-permitted', '']);
});
