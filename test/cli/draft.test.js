import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { inspectMessage } from 'moinspool';
import { readMessage } from 'openpgp';
import { call } from '#support/call.js';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, bob, carol, signed, update } from '#support/mail.js';
import { recordingSendmail } from '#support/sendmail.js';
import { startServer } from '#support/server.js';
import { makeSite } from '#support/site.js';
import { startSmtp } from '#support/smtp.js';

const head = 'From: alice@example.org\nTo: bob@example.org\nSubject: Hello\n';
const keys = [alice.secretKey, bob.publicKey, carol.publicKey].flatMap((key) => [
  '--key',
  temporaryFile(key),
]);

function desk(env = {}) {
  const [home, sendmail] = [temporaryFolder(), recordingSendmail()];
  const options = {
    cwd: home,
    env: { HOME: home, XDG_CONFIG_HOME: '', XDG_STATE_HOME: '', EMAIL: '', MAILRC: '', VISUAL: '', ...env },
  };
  const run = (args, input = '') =>
    call(['draft', ...args, '--sendmail', sendmail.program], { ...options, input });
  const drafts = () =>
    filesBelow(`${home}/.local`).map((file) => fs.readFileSync(`${home}/.local/${file}`, 'utf8'));
  return { home, sendmail, options, run, drafts };
}

test('a repeated --to or --cc adds to the first', async () => {
  const words = 'new --from a@x.org --to b@x.org --cc c@x.org --to d@x.org --cc e@x.org'.split(' ');
  assert.match((await desk().run(words)).stdout, /^To: b@x\.org, d@x\.org$[^]*^Cc: c@x\.org, e@x\.org$/m);
});

test('preferences, the signature file and .mailrc are read from the home folder, and a bad one names its line', async () => {
  const { home, run, sendmail } = desk();
  fs.mkdirSync(`${home}/.config/moinspool`, { recursive: true });
  fs.writeFileSync(
    `${home}/.config/moinspool/compose.yaml`,
    'from: Me <me@example.org>\nheaders:\n  X-My-Header: yes\nskip_checks: [empty]\n',
  );
  fs.writeFileSync(`${home}/.signature`, 'Me\n');
  fs.writeFileSync(`${home}/.mailrc`, 'alias bob bob@example.org\n');
  const { stdout } = await run(['new', '--to', 'bob', '--subject', 'Hi']);
  assert.equal(stdout, 'From: Me <me@example.org>\nTo: bob\nSubject: Hi\n\n\n-- \nMe\n');
  assert.equal((await run(['send'], stdout)).status, 0);
  assert.deepEqual(
    [sendmail.sent()[0].args, /^X-My-Header: yes$/m.test(sendmail.sent()[0].mail)],
    ['-i -f me@example.org -- bob@example.org', true],
  );
  assert.match(
    (await run(['new', '--config', temporaryFile('\nskip_checks: [spelling]')])).stderr,
    /:2: .*skip_checks/,
  );
});

suite('send', () => {
  test('each Bcc of encrypted mail gets a copy of its own, which the others cannot read', async () => {
    const { run, sendmail } = desk();
    assert.equal(
      (await run(['send', ...keys], `${head}Bcc: carol@example.org\n\n<#secure mode=signencrypt>\nx\n`))
        .status,
      0,
    );
    const sent = sendmail.sent();
    assert.deepEqual(
      sent.map(({ args }) => args.split(' -- ')[1]),
      ['bob@example.org', 'carol@example.org'],
    );
    const reads = async ({ mail }, person) =>
      (await inspectMessage(mail, { keys: [person.secretKey, alice.publicKey] })).text;
    assert.deepEqual(await Promise.all(sent.flatMap((copy) => [reads(copy, bob), reads(copy, carol)])), [
      'x\n',
      undefined,
      undefined,
      'x\n',
    ]);
  });

  test('a missing key, a bad address or a failed transport sends nothing, and keeps the draft', async () => {
    const { run, sendmail, drafts } = desk();
    const texts = [
      `${head}Bcc: dave@example.org\n\n<#secure mode=encrypt>\nx\n`,
      `${head}Cc: -oQ@example.org\n\nx\n`,
      `${head}\nx\n`,
    ];
    for (const text of texts.slice(0, 2)) assert.equal((await run(['send', ...keys], text)).status, 65);
    sendmail.failWith(75);
    const { status, stderr } = await run(['send'], texts[2]);
    assert.deepEqual([status, sendmail.sent(), drafts()], [75, [], texts]);
    assert.match(stderr, /The draft is kept/);
  });

  test('an article goes to inews, and its copy by mail', async () => {
    const { run, sendmail } = desk();
    const inews = recordingSendmail();
    assert.equal(
      (await run(['send', '--inews', `${inews.program} -h`], `${head}Newsgroups: a.b, c.d\n\nx\n`)).status,
      0,
    );
    assert.deepEqual([inews.sent()[0].args, sendmail.sent().length], ['-h', 1]);
    assert.match(inews.sent()[0].mail, /^Newsgroups: a\.b,c\.d$/m);
  });

  test('a recipient who is put off makes it exit 75, and it says who has the message', async (t) => {
    const smtp = await startSmtp(t);
    const { options } = desk();
    const send = (cc) =>
      call(['draft', 'send', '--smtp', `smtp://127.0.0.1:${smtp.port}`], {
        ...options,
        input: `${head}Cc: ${cc}\n\nx\n`,
      });
    const { status, stderr } = await send('grey@example.org, gone@example.org');
    assert.deepEqual([status, smtp.received[0].to], [75, ['bob@example.org']]);
    assert.match(
      stderr,
      /refused gone@example\.org \(550.*put off grey@example\.org \(451.*gone to bob@example\.org;/,
    );
    assert.equal((await send('gone@example.org')).status, 65);
  });

  test('recipients= chooses the keys, and with a Bcc the one copy names none', async () => {
    const { run, sendmail } = desk();
    const tag = '<#secure method=pgpmime mode=signencrypt recipients="carol@example.org, alice@example.org">';
    assert.equal((await run(['send', ...keys], `${head}Bcc: carol+x@example.org\n\n${tag}\nx\n`)).stderr, '');
    const [{ args, mail }, ...more] = sendmail.sent();
    assert.deepEqual([args, more], ['-i -f alice@example.org -- bob@example.org carol+x@example.org', []]);
    const read = ({ secretKey }) => inspectMessage(mail, { keys: [secretKey, alice.publicKey] });
    assert.deepEqual([(await read(carol)).text, (await read(bob)).signature], ['x\n', 'undecryptable']);
    const message = await readMessage({ armoredMessage: mail.slice(mail.indexOf('-----BEGIN')) });
    assert.deepEqual([...new Set(message.getEncryptionKeyIDs().map((id) => id.toHex()))], ['0'.repeat(16)]);
    assert.match(
      (await run(['send'], `${head}\n<#secure mode=encrypt recipients="">\nx\n`)).stderr,
      /names nobody/,
    );
  });

  test('a login is never sent without TLS', async (t) => {
    const smtp = await startSmtp(t, { disabledCommands: ['STARTTLS'], allowInsecureAuth: true });
    const { options } = desk({ MOINSPOOL_SMTP_PASSWORD: 'sesame' });
    const { status } = await call(['draft', 'send', '--smtp', `smtp://alice@127.0.0.1:${smtp.port}`], {
      ...options,
      input: `${head}\nx\n`,
    });
    assert.deepEqual([status, smtp.received], [75, []]);
  });

  test('a name from recipients.yaml is signed, encrypted and posted as that says', async (t) => {
    const [site, remote] = [await makeSite(), await makeSite({ settings: 'addresses: wiki@example.com' })];
    const { url } = await startServer(t, remote);
    await site.api.importKey(alice.secretKey);
    const [key] = await site.api.importKey(remote.publicKey);
    site.write('config/recipients.yaml', `far: url ${url}/Notes ${key}\nnear: page Inbox`);
    const { run, sendmail } = desk();
    const send = (headers) =>
      run(['send', '--site', site.root], `From: alice@example.org\nSubject: x\n${headers}\n\nText\n`);
    assert.deepEqual(
      [(await send('To: far\nUpdate-Page: Notes')).stderr, (await send('To: near')).stderr],
      ['', ''],
    );
    assert.match((await send('To: near\n\n<#secure mode=encrypt>')).stderr, /has no key to encrypt to/);
    await site.run();
    assert.deepEqual([remote.page(), site.store().length, sendmail.sent()], ['Text\n', 1, []]);
  });
});

suite('--edit', () => {
  const edit = async (answers) => {
    const place = desk({ EDITOR: 'sh -c \'echo edited >> "$0"\'' });
    const args = [
      'new',
      '--from',
      'alice@example.org',
      '--to',
      'bob@example.org',
      '--subject',
      'x',
      '--edit',
    ];
    return { ...place, ...(await place.run(args, answers)) };
  };

  test('the editor gets no passphrase', async () => {
    const place = desk({
      EDITOR: 'sh -c \'echo "[$MOINSPOOL_PASSPHRASE]" >> "$0"\'',
      MOINSPOOL_PASSPHRASE: 'secret',
    });
    await place.run(
      ['new', '--from', 'alice@example.org', '--to', 'bob@example.org', '--subject', 'x', '--edit'],
      's\n',
    );
    assert.match(place.sendmail.sent()[0].mail, /^\[\]$/m);
  });

  test('it can edit again and send', async () => {
    const { status, sendmail, drafts } = await edit('stop\ndone\ne\nsend\n');
    assert.deepEqual(
      [status, sendmail.sent()[0].mail.split('\n\n')[1], drafts()],
      [0, 'edited\nedited\n', []],
    );
  });

  test('it can postpone, as it does when nobody answers, or discard', async () => {
    const kept = [];
    for (const answers of ['p\n', '', 'd\n']) {
      const { sendmail, drafts } = await edit(answers);
      kept.push([sendmail.sent().length, drafts().length]);
    }
    assert.deepEqual(kept, [
      [0, 1],
      [0, 1],
      [0, 0],
    ]);
  });
});

test('a scan loads nothing for composing', async () => {
  const site = await makeSite();
  site.drop(await signed(update('x')));
  const hook =
    'export function load(url, context, next) { if (/compose|mailparser/.test(url)) throw new Error(url); return next(url, context); }';
  const register = temporaryFile(
    `require('node:module').register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});`,
    'hook.cjs',
  );
  const env = { NODE_OPTIONS: `--require ${register}` };
  assert.deepEqual(
    [site.cli(['run'], { env }).status, site.page(), site.cli(['draft', 'new'], { env }).status],
    [0, 'x\n', 70],
  );
});
