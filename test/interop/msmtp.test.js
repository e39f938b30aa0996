// The real msmtp as the sendmail command, against a real SMTP server on loopback.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { sendmail } from '#dist/transport/mail/sendmail.js';
import { alice, makePerson, minute, openFromSite, signed, update } from '#support/mail.js';
import { moinspoolAside } from '#support/server.js';
import { makeSite } from '#support/site.js';
import { smtpRefusal, startSmtp } from '#support/smtp.js';
import { makeCertificate } from '#support/tls.js';

const msmtp = (port, host = '127.0.0.1') => ['msmtp', `--host=${host}`, `--port=${port}`];

/** A server that answers the text of each message with the next of these codes, and then takes all. */
async function refusingText(t, codes) {
  const taken = [];
  const { port } = await startSmtp(t, {
    onData(stream, _, done) {
      void stream.toArray().then((chunks) => {
        const code = codes.shift();
        if (!code) taken.push(Buffer.concat(chunks).toString());
        done(code && smtpRefusal(code, 'Not this one'));
      });
    },
  });
  return { port, taken };
}

const send = (command, to = 'bob') =>
  sendmail(command, { from: '', to: [`${to}@example.org`] }, Buffer.from('Subject: x\n\nx\n'));

test('a refused address is final, but greylisting and a demand for a login are not', async (t) => {
  const { port } = await startSmtp(t);
  await assert.rejects(send(msmtp(port), 'gone'), { exitCode: 65, message: /exited with 65.*550/ });
  await assert.rejects(send(msmtp(port), 'grey'), { exitCode: 75, message: /exited with 69.*451/ });
  await assert.rejects(send(msmtp(port), 'auth'), {
    exitCode: 75,
    message: /exited with 65.*Check the login/,
  });
});

test('a server whose name cannot be looked up is tried again', async () => {
  // The resolver refuses an empty label without asking a name server.
  await assert.rejects(send(msmtp(25, 'a..invalid')), { exitCode: 75, message: /exited with 68/ });
});

test("the server's refusal of the text is understood in other languages", async (t) => {
  const { port } = await refusingText(t, [554, 554]);
  for (const [language, message] of Object.entries({
    de: /69.*Nachricht des Servers/,
    fr: /69.*message du serveur/,
  })) {
    const command = ['env', 'LC_ALL=C.UTF-8', `LANGUAGE=${language}`, ...msmtp(port)];
    await assert.rejects(send(command), { exitCode: 65, message });
  }
});

for (const way of ['msmtp', 'SMTP']) {
  test(`by ${way}, a refused receipt is given up, one that is put off comes later, and neither holds up the next`, async (t) => {
    const { port, taken } = await refusingText(t, [554, 554, 451]);
    const setting =
      way === 'msmtp' ? `sendmail: [${msmtp(port).join(', ')}]` : `smtp: smtp://127.0.0.1:${port}`;
    const site = await makeSite({ settings: `addresses: wiki@example.org\nreceipts: true\n${setting}` });
    for (const page of ['Refused', 'Delayed', 'Next'])
      site.drop(await signed(update('x', { 'Update-Page': page })));
    const start = Date.now();
    for (const later of [0, minute]) await runOnce(new Site(site.root, { now: () => start + later }), {});
    const receipts = await Promise.all(taken.map((mail) => openFromSite(mail, alice, site)));
    assert.deepEqual(
      receipts.map((text) => /^Page: (\w+)/m.exec(text)?.[1]),
      ['Next', 'Delayed'],
    );
    assert.deepEqual([site.mailIn('outbox'), site.mailIn('outbox/unsendable').length], [[], 1]);
  });
}

for (const [way, step] of [
  ['SMTP', 'onMailFrom'],
  ['msmtp', 'onMailFrom'],
  ['msmtp', 'onRcptTo'],
  ['msmtp', 'onData'],
]) {
  test(`by ${way}, a receipt gets through a provider that refuses other senders than the account in ${step}`, async (t) => {
    const { key, cert, certificateFile } = makeCertificate();
    const senders = [];
    const judge = (from, done) => {
      senders.push(from);
      done(from === 'wiki@example.org' ? null : smtpRefusal(553, 'Not owned by the user'));
    };
    const hooks = {
      onMailFrom: ({ address }, _, done) => judge(address, done),
      onRcptTo: (_, { envelope }, done) => judge(envelope.mailFrom.address, done),
      onData: (stream, { envelope }, done) =>
        stream.resume().on('end', () => judge(envelope.mailFrom.address, done)),
    };
    const { port } = await startSmtp(t, { key, cert, authOptional: false, [step]: hooks[step] });
    const login = [
      '--tls=on',
      `--tls-trust-file=${certificateFile}`,
      '--auth=on',
      '--user=wiki',
      '--passwordeval=echo sesame',
    ];
    const setting =
      way === 'msmtp'
        ? `sendmail: [${[...msmtp(port), ...login].join(', ')}]`
        : `smtp: smtp://wiki@127.0.0.1:${port}`;
    // Without `addresses`, the site's address is the one on its key.
    const own = await makePerson('wiki');
    const site = await makeSite({ settings: `receipts: true\nsite_key: ${own.fingerprint}\n${setting}` });
    site.write('config/keys/private/wiki.asc', own.secretKey);
    site.drop(await signed(update('x')));
    const env = { NODE_EXTRA_CA_CERTS: certificateFile, MOINSPOOL_SMTP_PASSWORD: 'sesame' };
    const { stderr } = await moinspoolAside(t, ['--site', site.root, 'run'], { env });
    assert.deepEqual([stderr, site.mailIn('outbox'), site.mailIn('outbox/unsendable')], ['', [], []]);
    assert.deepEqual(senders, [...(way === 'msmtp' ? [''] : []), 'wiki@example.org']);
  });
}
