// The whole way without a mail server or a key, as the manual has it: Dovecot, dkimpy, dnsmasq, an SMTP login and Chromium.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simpleParser } from 'mailparser';
import { follow, openTab, startBrowser } from '#support/browser.js';
import { carolsMail, habits } from '#support/dkim.js';
import { startDovecot } from '#support/dovecot.js';
import { temporaryFolder } from '#support/files.js';
import { bin } from '#support/installation.js';
import { readPage } from '#support/markdown.js';
import { launch, until } from '#support/programs.js';
import { startProvider } from '#support/provider.js';
import { startSmtp } from '#support/smtp.js';
import { isolate } from '#support/thunderbird.js';
import { both } from '#support/typed.js';

isolate();

const blockOf = (page, heading) => readPage(page).blocks.find(({ name }) => name === heading).text;
const [make, admit, start, check] = ['Make the site', 'Admit people', 'Start it', 'If nothing happens'].map(
  (heading) => blockOf('docs/first-wiki.md', heading),
);

test('the README gives the same steps', () => {
  assert.equal(blockOf('README.md', 'Start a wiki'), make + admit + start);
});

test('a provider-signed mail goes from a mailbox to a private page, and its author signs in and reads it', async (t) => {
  const [mailbox, provider, home] = [await startDovecot(t), await startProvider(t), temporaryFolder()];
  const { key, cert } = mailbox.certificate;
  const smtp = await startSmtp(t, { key, cert, secure: true, authOptional: false });
  const env = { ...mailbox.env, PATH: `${bin}:/usr/bin:/bin` };
  function type(commands, cwd = `${home}/wiki`) {
    const script = commands
      .replace('imap.example.org', `127.0.0.1:${mailbox.port}`)
      .replace('smtp.example.org', `127.0.0.1:${smtp.port}`);
    const running = launch(t, 'sh', ['-ec', script], { cwd, env });
    running.child.stdin.on('error', () => undefined).end(`${mailbox.password}\n`);
    return running;
  }
  async function succeeds(...what) {
    const running = type(...what);
    assert.equal((await running.closed)[0], 0, running.stdout + running.stderr);
    return running.stdout + running.stderr;
  }
  let read = 0;
  async function nextAnswer() {
    const { from, to, user, mail } = await until(() => smtp.received[read]);
    read++;
    assert.deepEqual([from, user, to], ['wiki@example.org', 'wiki@example.org', ['carol@mail.example']]);
    return simpleParser(mail);
  }

  await succeeds(make, home);
  await succeeds(`${admit}echo "dns: ['${provider.dns}']" >> config/site.yaml`);
  const server = type(`exec ${start}`);
  const url = await until(() => /Listening on (\S+)\//.exec(server.stderr)?.[1]);
  const write = (...what) => mailbox.add(provider.sign(carolsMail(...what), habits.gmail));
  await write(both('The *gate* sticks.\n', '<div dir="ltr">The <b>gate</b> sticks.</div>'), {
    Subject: 'Home',
  });
  const receipt = await nextAnswer();
  assert.equal(receipt.subject, 'Created the page "Home"');
  const quote = `On Mon, 2 Mar 2026 at 09:14, <wiki@example.org> wrote:\n${receipt.text.trimEnd().replace(/^/gm, '> ')}\n`;
  await write(`Lift it.\n\n${quote}`, {
    Subject: `Re: ${receipt.subject}`,
    'In-Reply-To': receipt.messageId,
  });
  assert.match((await nextAnswer()).text, /Status: applied/);

  const { tab, troubles } = await openTab(await startBrowser(t), url);
  await tab.goto('/Home');
  assert.doesNotMatch(await tab.content(), /sticks/);
  await follow(tab, 'Sign in');
  await tab.getByLabel('Your mail address').fill('carol@mail.example');
  await follow(tab, 'Mail me a link');
  await tab.goto(/^http\S+/m.exec((await nextAnswer()).text)[0]);
  await follow(tab, 'Sign in now');
  assert.match(await tab.locator('main').innerText(), /The gate sticks\.\s+Lift it\./);
  assert.equal(await tab.locator('main strong').innerText(), 'gate');
  await follow(tab, 'Signers');
  assert.match(await tab.locator('main').innerText(), /carol[^]*vouched for by mail\.example/);
  assert.deepEqual(troubles, []);

  assert.match(await succeeds(`${check}moinspool audit --strict`), /The audit passed: pages=1 revisions=2/);
  assert.ok(
    mailbox.files().every((file) => file.startsWith('new/')),
    'No mail was opened or flagged.',
  );
  assert.ok(!(server.stdout + server.stderr).includes(mailbox.password));
});
