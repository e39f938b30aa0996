// The real msmtp as the sendmail command, against a real SMTP server on loopback.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runOnce } from '#dist/service/run-once.js';
import { Site } from '#dist/site/site.js';
import { sendmail } from '#dist/transport/sendmail.js';
import { alice, minute, openFromSite, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';
import { smtpRefusal, startSmtp } from '#support/smtp.js';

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
    const { port, taken } = await refusingText(t, [554, 451]);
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
