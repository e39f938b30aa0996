import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { test } from 'node:test';
import { signed, update } from '#support/mail.js';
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
