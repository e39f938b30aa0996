import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { inspectMessage } from 'moinspool';
import { Site } from '#dist/site/site.js';
import { runOnce } from '#dist/service/scheduler.js';
import {
  alice,
  bob,
  carol,
  ciphertext,
  clearsigned,
  crlf,
  day,
  inline,
  makePerson,
  minute,
  signed,
  update,
  wrapEncrypted,
} from '#support/mail.js';
import { until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { request, startPeer, startServer } from '#support/server.js';
import { makeSite } from '#support/site.js';
import { startSmtp } from '#support/smtp.js';

const hub = await makePerson('hub');

async function relaySite(recipients, settings = '') {
  const site = await makeSite({
    actions: 'alice: Store:*\nhub: Store:hub',
    settings: `relaying_user: hub\n${settings}`,
  });
  await site.api.importKey(hub.secretKey, { user: 'hub' });
  site.write('config/signing-users.yaml', `hub: ${hub.fingerprint}`);
  site.write('config/recipients.yaml', recipients.replaceAll('KEY', carol.fingerprint));
  return site;
}

async function sealed(headers, text = 'for Carol', forwarder = alice, outside = {}) {
  const armored = await ciphertext(crlf(await signed(update(text))), carol);
  return { armored, mail: await signed(wrapEncrypted(armored, headers), forwarder, { headers: outside }) };
}

const textIn = async (mail) =>
  (await inspectMessage(mail, { keys: [carol.secretKey, alice.publicKey] })).text;
const runLater = (site, milliseconds) =>
  runOnce(new Site(site.root, { now: () => Date.now() + milliseconds }), {});

suite('sealed mail', () => {
  // No test here gets as far as queueing mail for "far".
  const recipients = 'team@example.org: page Team\ncarol: KEY\nfar: mail far@example.invalid KEY';
  const noSending = 'sendmail: /bin/false\n';

  test("it goes to the named page's store by the signed To, with its ciphertext untouched", async () => {
    const site = await relaySite(recipients, noSending);
    const { armored, mail } = await sealed({ To: 'Team <TEAM@example.org>' }, 'hello', alice, { To: 'far' });
    assert.deepEqual((await site.applies(mail)).pages, ['Team']);
    const [kept] = site.store('Team');
    assert.ok(kept.includes(armored));
    assert.deepEqual([await textIn(kept), /^X-Moinspool-User: (.*)/m.exec(kept)?.[1]], ['hello\n', 'alice']);
    await site.ignoresAsDuplicate(mail);
  });

  test("else, where unsigned targets count, by the outer To, and else to the target page's store", async () => {
    const site = await relaySite(
      recipients,
      `${noSending}default_page: Default\nrequire_signed_target: false`,
    );
    const cases = [
      [{}, { To: 'team@example.org' }, 'Team'],
      [{ To: 'carol', 'Update-Page': 'Signed' }, {}, 'Signed'],
      [{ To: 'stranger' }, { 'Update-Page': 'Outer' }, 'Outer'],
      [{}, {}, 'Default'],
    ];
    for (const [inside, outside, page] of cases)
      assert.deepEqual((await site.applies((await sealed(inside, 'x', alice, outside)).mail)).pages, [page]);
    await site.applies(inline(await clearsigned(await ciphertext('x', carol))));
    assert.equal(site.store('Default').length, 2);
  });

  test('its forwarder must be a known user with Store on that store or the queue', async () => {
    const site = await relaySite(recipients, noSending);
    await site.refuses((await sealed({ To: 'far' }, 'x', carol)).mail, 'unknown-signer');
    for (const To of ['far', 'team@example.org'])
      await site.refuses((await sealed({ To }, 'x', bob)).mail, 'not-permitted');
  });

  test('reject_missing_global_recipients refuses an unknown To', async () => {
    const site = await relaySite(
      recipients,
      `${noSending}reject_missing_global_recipients: true\naddresses: wiki@example.org\ndefault_page: A`,
    );
    await site.refuses((await sealed({ To: 'stranger' })).mail, 'unknown-recipient');
    await site.applies((await sealed({ To: 'carol', 'Update-Page': 'A' })).mail);
  });

  test('an unsigned To routes nothing by default, and a site without a relaying user relays nothing', async () => {
    const site = await relaySite(recipients);
    site.write('config/site.yaml', '');
    assert.deepEqual(
      (
        await site.applies(
          (await sealed({ 'Update-Page': 'Inbox' }, 'x', alice, { To: 'team@example.org' })).mail,
        )
      ).pages,
      ['Inbox'],
    );
    await site.refuses((await sealed({ To: 'far' })).mail, 'not-permitted');
  });

  test('it waits while the site cannot sign for the relaying user', async () => {
    const site = await relaySite(recipients, noSending);
    site.write('config/signing-users.yaml', '');
    assert.match((await site.send((await sealed({ To: 'far' })).mail)).detail, /hub has no key to sign with/);
    assert.equal(site.mailIn('incoming').length, 1);
  });
});

suite('the relay queue', () => {
  async function peerAnswering(t, answer) {
    const seen = [];
    const url = await startPeer(t, (incoming, body, response) => {
      seen.push({ path: incoming.url, body: body.toString() });
      const code = answer(incoming.url, seen.length);
      if (code) response.writeHead(code, { location: '/elsewhere' }).end('{"reason":"not-permitted"}');
    });
    return { url, seen };
  }

  test('it goes out in order, signed by the relaying user, and a retry sends the same bytes', async (t) => {
    const { url, seen } = await peerAnswering(t, (_, count) => (count <= 2 ? 503 : 200));
    const site = await relaySite('far: relay next KEY');
    site.write('config/relays.yaml', `next: ${url}/Queue`);
    for (const text of ['one', 'two']) site.drop((await sealed({ To: 'far' }, text)).mail);
    await runLater(site, 0);
    await runLater(site, -minute);
    assert.deepEqual([seen.length, site.store('hub').length], [1, 2]);
    assert.match(await site.prints(['status']), /^queued: 2\n {2}for far, tried 1 times: .*503/m);
    for (const later of [minute, 2 * minute]) await runLater(site, later);

    assert.deepEqual(await Promise.all(seen.map(({ body }) => textIn(body))), [
      'one\n',
      'one\n',
      'one\n',
      'two\n',
    ]);
    assert.equal(new Set(seen.map(({ path, body }) => path + body)).size, 2);
    assert.deepEqual([seen[0].path, site.store('hub')], ['/Queue', []]);
    assert.match(await site.prints(['verify'], { input: seen[0].body }), /^To: far\n[^]*^Relay-Hops: 1$/m);
    assert.equal(
      JSON.parse(await site.prints(['verify', '--json'], { input: seen[0].body })).signer,
      hub.fingerprint,
    );
    assert.doesNotMatch(seen[0].body, /X-Moinspool/);
  });

  test('a permanent refusal is kept and shown, lets the next go on, and can be queued again', async (t) => {
    const { url, seen } = await peerAnswering(t, (_, count) => (count === 1 ? 403 : 200));
    const site = await relaySite(`far: url ${url}/Inbox KEY`);
    for (const text of ['one', 'two']) site.drop((await sealed({ To: 'far' }, text)).mail);
    await site.run();
    const { queued, unsendable } = JSON.parse(await site.prints(['status', '--json']));
    assert.deepEqual([seen.length, queued, unsendable.map(({ to }) => to)], [2, [], ['far']]);
    assert.match(unsendable[0].error, /403 not-permitted/);
    await site.prints(['outbox', 'retry']);
    await site.run();
    assert.deepEqual([seen[2].body, site.mailIn('outbox/unsendable')], [seen[0].body, []]);
  });

  test('a redirect is not followed, and the mail is given up in time', async (t) => {
    const { url, seen } = await peerAnswering(t, () => 307);
    const site = await relaySite(`far: url ${url}/Inbox KEY`, 'give_up_after: 2d');
    await site.applies((await sealed({ To: 'far' })).mail);
    await runLater(site, day);
    assert.equal(site.store('hub').length, 1);
    await runLater(site, 3 * day);
    assert.deepEqual(
      [seen.map(({ path }) => path), site.mailIn('outbox/unsendable').length],
      [Array(3).fill('/Inbox'), 1],
    );
  });

  test("an unrelated server's page does not take the mail out of the queue", async (t) => {
    const url = await startPeer(t, (_, __, response) => response.end('<html>It works!</html>'));
    const site = await relaySite(`far: url ${url}/Inbox KEY`);
    await site.applies((await sealed({ To: 'far' })).mail);
    assert.match(await site.prints(['status']), /^queued: 1\n.*200 with a web page/m);
  });

  test('Retry-After is heeded for the whole destination, up to a day', async (t) => {
    const waits = ['10800', '9'.repeat(400)];
    let tries = 0;
    const url = await startPeer(t, (_, __, response) =>
      response.writeHead(429, { 'retry-after': waits[tries++] ?? '' }).end(),
    );
    const site = await relaySite(`far: url ${url}/Inbox KEY`);
    for (const text of ['one', 'two']) site.drop((await sealed({ To: 'far' }, text)).mail);
    const counts = [];
    for (const later of [0, 5 * minute, 170 * minute, 190 * minute, day, day + 200 * minute]) {
      await runLater(site, later);
      counts.push(tries);
    }
    assert.deepEqual(counts, [1, 1, 1, 2, 2, 3]);
  });

  test('a sender cannot name a destination', async (t) => {
    const { url, seen } = await peerAnswering(t, () => 200);
    const site = await relaySite(`far: url ${url}/Inbox KEY`);
    const forged = {
      'X-Moinspool-Queued': '{"recipient":"far"}',
      To: 'far',
      'Update-Page': 'hub',
      'Update-Action': 'store',
    };
    await site.applies(signed(update('plain', forged), alice, { headers: forged }));
    await site.applies((await sealed({ To: `${url}/Inbox`, 'Update-Page': 'hub' })).mail);
    assert.deepEqual([seen, site.store('hub').length], [[], 2]);
  });

  test('a peer that hangs holds up neither intake nor other destinations', async (t) => {
    const { url, seen } = await peerAnswering(t, (path) => path === '/Quick' && 200);
    const site = await relaySite(`slow: url ${url}/Slow KEY\nquick: url ${url}/Quick KEY`);
    const server = await startServer(t, site);
    for (const [index, To] of ['slow', 'quick', 'quick'].entries()) {
      assert.equal((await request(server.url, '/', (await sealed({ To })).mail)).code, 200);
      await until(() => seen.length > index);
    }
    await until(() => site.mailIn('stores/hub').length === 1);
    server.child.kill('SIGTERM');
    assert.deepEqual(await server.closed, [0, null]);
  });

  test('the signed hop count ends a loop', async (t) => {
    const site = await relaySite('', 'max_hops: 3');
    const server = await startServer(t, site);
    site.write('config/recipients.yaml', `far: url ${server.url}/ ${carol.fingerprint}`);
    await request(server.url, '/', (await sealed({ To: 'far' })).mail);
    await until(() => site.mailIn('outbox/unsendable').length === 1 && server.stdout.includes('rejected'));
    assert.deepEqual(server.stdout.match(/(?<="status":")\w+/g), [
      'applied',
      'applied',
      'applied',
      'rejected',
    ]);
    assert.match(server.stdout, /relayed 3 times/);
  });

  test('a mail recipient is reached by sendmail, or by SMTP', async (t) => {
    const [sendmail, smtp] = [recordingSendmail(), await startSmtp(t)];
    for (const setting of [`sendmail: ${sendmail.program}`, `smtp: smtp://127.0.0.1:${smtp.port}`]) {
      const site = await relaySite(
        'far: mail carol@example.org KEY\nlost: mail gone@example.org KEY',
        `addresses: wiki@example.org\n${setting}`,
      );
      await site.applies((await sealed({ To: 'far' }, 'by mail')).mail);
      if (!setting.startsWith('smtp')) continue;
      await site.applies((await sealed({ To: 'lost' })).mail);
      assert.equal(site.mailIn('outbox/unsendable').length, 1);
    }
    const [[piped], [spoken]] = [sendmail.sent(), smtp.received];
    assert.deepEqual(
      [piped.args, spoken.from, spoken.to],
      ['-i -f wiki@example.org -- carol@example.org', 'wiki@example.org', ['carol@example.org']],
    );
    for (const { mail } of [piped, spoken]) assert.equal(await textIn(mail), 'by mail\n');
  });

  test('a receipt by SMTP has the null sender', async (t) => {
    const smtp = await startSmtp(t);
    const site = await makeSite({
      settings: `receipts: true\naddresses: wiki@example.org\nsmtp: smtp://127.0.0.1:${smtp.port}`,
    });
    await site.applies(signed(update('x')));
    assert.deepEqual(
      smtp.received.map(({ from, to }) => [from, to]),
      [['', ['alice@example.org']]],
    );
  });
});

test("a relay signs the page in its recipient's URL, so that the next site takes the mail by default", async (t) => {
  const far = await makeSite({ actions: 'hub: Store:*' });
  await far.api.importKey(hub.publicKey, { user: 'hub' });
  const { url } = await startServer(t, far);
  const site = await relaySite(`far: url ${url}/Inbox KEY`);
  await site.applies((await sealed({ To: 'far' })).mail);
  assert.equal(await textIn(far.store('Inbox')[0]), 'for Carol\n');
});
