import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { alice, encrypted, makePerson, signed, update } from '#support/mail.js';
import { until } from '#support/programs.js';
import { request, startServer } from '#support/server.js';
import { makeSite } from '#support/site.js';

const total = 200;

async function relayingSite(own, sender, recipient, relays = '') {
  const site = await makeSite({
    people: [sender],
    actions: `${sender.name}: Store:${own.name}`,
    settings: `relaying_user: ${own.name}`,
  });
  await site.api.importKey(own.secretKey);
  site.write('config/signing-users.yaml', `${own.name}: ${own.fingerprint}`);
  site.write('config/recipients.yaml', recipient);
  site.write('config/relays.yaml', relays);
  return site;
}

test('author, relay and destination are killed in turn, and each of 200 messages arrives once, in order and unread', async (t) => {
  const [home, hub] = [await makePerson('home'), await makePerson('hub')];
  const destination = await makeSite({ people: [alice] });
  const key = destination.read('config/keys/site').trim();
  const servers = { destination: await startServer(t, destination) };
  const relay = await relayingSite(hub, home, `wiki: url ${servers.destination.url}/Notes ${key}`);
  servers.relay = await startServer(t, relay);
  const author = await relayingSite(home, alice, `wiki: relay hub ${key}`, `hub: ${servers.relay.url}/hub`);
  servers.author = await startServer(t, author);
  const sites = { author, relay, destination };

  const kill = async (name) => {
    servers[name].child.kill('SIGKILL');
    await servers[name].closed;
  };
  const restart = async (name) => (servers[name] = await startServer(t, sites[name], servers[name].port));
  const requireUnread = () => {
    for (const file of filesBelow(relay.root).filter((name) => fs.existsSync(relay.path(name))))
      assert.doesNotMatch(relay.read(file), /plaintext \d/);
  };
  let sent = 0;
  const sending = (async () => {
    for (; sent < total; sent++) {
      const mail = await signed(
        await encrypted(update(`plaintext ${sent}`), destination, {
          signedBy: alice,
          headers: { To: 'wiki' },
        }),
      );
      await until(
        async () => (await request(servers.author.url, '/', mail).catch(() => undefined))?.code === 200,
      );
    }
  })();

  const arrived = () => destination.page()?.match(/plaintext/g)?.length ?? 0;
  for (const [round, name] of ['author', 'relay', 'destination', 'author', 'relay'].entries()) {
    await until(() => arrived() >= 10 + round * 20);
    await kill(name);
    await restart(name);
  }
  await until(() => arrived() >= 120);
  await kill('destination');
  await sending;
  await until(
    () => author.mailIn('stores/home').length === 0 && servers.relay.stderr.includes('tried again in 4s'),
  );
  assert.ok(relay.store('hub').length > 0);
  requireUnread();
  await kill('relay');
  await restart('relay');
  await restart('destination');

  await until(() => arrived() >= total && relay.mailIn('stores/hub').length === 0, 180_000);
  assert.equal(
    destination.page(),
    Array.from({ length: total }, (_, number) => `plaintext ${number}\n`).join('\n'),
  );
  for (const site of Object.values(sites))
    assert.deepEqual([site.mailIn('rejected'), site.mailIn('outbox/unsendable')], [[], []]);
  destination.output(['audit']);
});
