import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { call } from '#support/call.js';
import { home, inbox, mailIn } from '#support/client.js';
import { temporaryFolder } from '#support/files.js';
import { execute, moinspoolPath } from '#support/programs.js';
import { moinspoolAside, request, startPeer } from '#support/server.js';

suite('fetch', () => {
  test('nothing is lost when the client dies after the site has deleted', async (t) => {
    const { site, keys, url } = await inbox(t);
    const [place, maildir] = [home(), temporaryFolder()];
    const killer = new AbortController();
    const proxy = await startPeer(t, async (incoming, body, response) => {
      const { code, headers, text } = await request(url, incoming.url, body);
      if (killer.signal.aborted) response.writeHead(code, headers).end(text);
      else killer.abort();
    });
    const fetch = (commands, options = {}) =>
      moinspoolAside(t, ['fetch', `${proxy}/Inbox`, ...commands, ...keys, '--maildir', maildir], {
        ...place,
        ...options,
      });
    await assert.rejects(fetch(['RETR', 'DELE'], { signal: killer.signal, killSignal: 'SIGKILL' }), {
      name: 'AbortError',
    });
    assert.deepEqual([site.store(), mailIn(maildir)], [[], []]);

    assert.equal((await fetch(['STAT'])).stdout, 'RETR OK 3\nDELE OK 3\nSTAT OK 0\n');
    assert.equal((await fetch(['STAT'])).stdout, 'STAT OK 0\n');
    assert.equal(mailIn(maildir).length, 3);
  });

  test('nor when its output cannot be written', async () => {
    const { site, keys } = await inbox();
    const place = home();
    const args = ['fetch', site.root, 'RETR', 'DELE', '--page', 'Inbox', ...keys];
    assert.equal(
      execute('sh', ['-c', '"$@" > /dev/full', 'sh', process.execPath, moinspoolPath, ...args], place).status,
      75,
    );
    assert.equal((await call(args, place)).stdout.match(/^From moinspool/gm)?.length, 3);
  });
});
