// Each setting does what it did, and a site without settings keeps its defaults.
import { once } from 'node:events';
import fs from 'node:fs';
import { SMTPServer } from 'smtp-server';
import {
  ago,
  day,
  encrypted,
  fetchRequest,
  inline,
  multipart,
  openFromSite,
  part,
  replacement,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { alice, bob, carol, fieldsOf, Folder, hub, newSite } from '../sample.js';

const brief = (outcomes) =>
  outcomes.map(({ status, reason, pages = [] }) => [status, reason, ...pages].filter(Boolean).join(' '));
const plain = () => signed(update('Hello.'), alice);
const untargeted = (headers) => signed(part('Hello.\n'), alice, { headers });
const nested = () =>
  signed(multipart('mixed', [multipart('mixed', [part('a'), part('b')])], { 'Update-Page': 'Notes' }), alice);

/** A setting, and mail on which it changes the outcome. */
const effects = {
  'addresses: [wiki@example.org]': () => signed(update('Hello.', { To: 'other@example.net' }), alice),
  'default_page: Home': () => untargeted({ Subject: 'Notes' }),
  'reject_messages_without_dates: false': () =>
    signed(update('Hello.'), alice, { headers: { Date: undefined } }),
  'reject_missing_global_recipients: true': () =>
    signed(update('Hello.'), alice, { headers: { To: 'a@example.net' } }),
  'require_signed_target: true': () => untargeted({ To: 'wiki+Notes@example.org' }),
  'max_age: 4w': () => signed(update('Hello.'), alice, { date: ago(29 * day) }),
  'limits: {message_size: 100}': plain,
  'limits: {depth: 1}': nested,
  'limits: {parts: 2}': nested,
  'limits: {header_bytes: 1 KiB}': () => signed(update('Hello.', { 'X-Long': 'x'.repeat(4000) }), alice),
  'limits: {layers: 1}': async (site) => encrypted(await plain(), site),
  'limits: {session_keys: 1}': async (site) => encrypted(await plain(), [site, bob]),
  'limits: {signatures: 1}': () => signed(update('Hello.'), [alice, bob]),
  'limits: {fetch_commands: 1}': () => signed(fetchRequest(['STAT', 'STAT']), alice),
  'limits: {open_time: 1ms}': async (site) =>
    encrypted(await signed(update('Long.\n'.repeat(500_000)), alice), site),
};

const address = 'addresses: [wiki@example.org]\n';

async function relay(release, settings) {
  const folder = await newSite(release, `${address}relaying_user: hub\n${settings}`);
  for (const key of [hub.secretKey, carol.publicKey]) await folder.open().importKey(key);
  folder.write('config/signing-users.yaml', `hub: ${hub.fingerprint}\n`);
  folder.write(
    'config/recipients.yaml',
    `carol: mail carol@example.org ${carol.fingerprint}\nbox: page Box\n`,
  );
  return folder;
}

async function sealedFor(recipient, headers = {}) {
  const sealed = await encrypted(await signed(stored('Sealed.'), alice), carol, { headers });
  return signed(sealed, alice, { headers: { To: recipient } });
}

export const probes = {
  async 'settings change what becomes of a mail'(release, see) {
    for (const [setting, mail] of Object.entries(effects)) {
      const [without, folder] = [await newSite(release), await newSite(release, setting)];
      see(setting, {
        without: brief(await without.take(mail(without))),
        with: brief(await folder.take(mail(folder))),
      });
    }
  },

  async 'a plain site keeps whole mail as text, and sends nothing'(release, see) {
    const folder = await newSite(release);
    const html = update('<p>Some <b>bold</b> text.</p>', { 'Content-Type': 'text/html' });
    await folder.take(signed(replacement('Text.\n\nBob wrote:\n> A quote.\n\n-- \nA footer'), alice));
    await folder.take(signed(html, alice), inline('Not signed.\n', { From: 'alice@example.org' }));
    await folder.take(signed(fetchRequest(['STAT']), alice));
    see('contents', folder.contents());
  },

  async 'settings name files and programs'(release, see) {
    const moved = {
      key_folder: 'keys',
      users_file: 'users.yaml',
      actions_file: 'actions.yaml',
      signing_users_file: 'signing-users.yaml',
      recipients_file: 'recipients.yaml',
      relays_file: 'relays.yaml',
      user_recipients_folder: 'recipients',
    };
    const lines = Object.entries(moved).map(([setting, name]) => `${setting}: moved/${name}`);
    const folder = await relay(release, 'page_extension: .md\non_change: [config/told, word]');
    folder.write('config/told', '#!/bin/sh\n{ echo "$1"; cat; } > "$MOINSPOOL_SITE/told"\n', 0o755);
    folder.write('config/relays.yaml', 'next: http://relay.invalid/\n');
    folder.write('config/recipients/hub.yaml', `own: page Own\nfar: relay next ${carol.fingerprint}\n`);
    fs.mkdirSync(folder.path('moved'));
    for (const name of Object.values(moved))
      fs.renameSync(folder.path('config', name), folder.path('moved', name));
    folder.write('config/site.yaml', `${folder.read('config/site.yaml')}${lines.join('\n')}\n`);
    await folder.open().importKey(hub.publicKey, { user: 'hub' });
    await folder.open().allow('hub', 'Store:Own');
    see('check', (await folder.command('check')).code);
    see('send', await folder.json('send own Hello. --as hub'));
    see('outcomes', brief(await folder.take(plain(), sealedFor('box'), sealedFor('carol'))).sort());
    see('contents', folder.contents());
    see('on_change', folder.read('told'));
  },

  async 'settings choose and unlock the key of the site'(release, see) {
    const folder = new Folder(release);
    const site = await release.library.initSite(folder.root, { passphrase: 'sesame' });
    await site.importKey(alice.publicKey, { user: 'alice' });
    await site.allow('alice', 'Update:*');
    const wiki = { publicKey: await site.publicKey() };
    const deliver = async (text) => site.deliver(await encrypted(await signed(update(text), alice), wiki));
    folder.write('secret', 'sesame\n');
    await deliver('Zero.');
    see('locked', await folder.json('run'));
    see('library', brief(await folder.open({ passphrase: 'sesame' }).run()));
    const ways = {
      option: () => folder.json('run --passphrase-file secret'),
      variable: () => folder.json('run', '', { MOINSPOOL_PASSPHRASE: 'sesame' }),
      'file variable': () => folder.json('run', '', { MOINSPOOL_PASSPHRASE_FILE: 'secret' }),
      setting() {
        folder.write('config/site.yaml', 'passphrase_file: secret\n');
        return folder.json('run');
      },
    };
    for (const [way, run] of Object.entries(ways)) {
      await deliver(way);
      see(way, brief((await run()).json));
    }
    await site.importKey(hub.secretKey);
    folder.write('config/site.yaml', `site_key: ${hub.fingerprint}\n`);
    see(
      'site_key',
      (
        await release.library.inspectMessage(await signed(update('Hi.'), hub), {
          keys: [await site.publicKey()],
        })
      ).signer,
    );

    const { generateKey, signMessage } = release.library;
    const { secretKey } = await generateKey('Erin', { passphrase: 'sesame' });
    const signs = (options) => signMessage(update('Hi.'), secretKey, options).then(Boolean, () => false);
    see('a protected key signs', { without: await signs({}), with: await signs({ passphrase: 'sesame' }) });
  },

  async 'settings bound how long mail is kept and waited for'(release, see) {
    const retentions = ['{}', '{rejected: 1ms}', '{rejected_size: 1}', '{responses: 1ms}'];
    for (const retention of retentions) {
      const folder = await newSite(release);
      await folder.take(inline('Not signed.\n'), signed(fetchRequest(['STAT']), alice));
      folder.write('config/site.yaml', `retention: ${retention}\n`);
      await folder.command('run');
      const { rejected, responses } = folder.contents();
      see(`retention: ${retention}`, { rejected, responses });
    }
    for (const time of ['1h', '1m']) {
      const folder = await newSite(release, `settle_time: ${time}`);
      folder.write('spool/incoming/new/cut', (await plain()).slice(0, 300));
      fs.utimesSync(folder.path('spool/incoming/new/cut'), ago(600_000), ago(600_000));
      see(`settle_time: ${time}`, brief(await folder.open().run()));
    }
    for (const time of ['5d', '1ms']) {
      const folder = await newSite(release, `${address}receipts: true\ngive_up_after: ${time}`);
      folder.write('config/sendmail', '#!/bin/sh\ncat > /dev/null\nexit 75\n');
      await folder.take(plain());
      see(
        `give_up_after: ${time}`,
        ['new', 'unsendable'].map((name) => folder.list(`spool/outbox/${name}`).length),
      );
    }
  },

  async 'settings send receipts, responses and relayed mail'(release, see) {
    const folder = await newSite(release, `${address}mail_responses: true`);
    await folder.take(plain(), signed(fetchRequest(['STAT']), alice));
    see(
      'mail_responses',
      folder.sent().map(({ args, mail }) => ({ args, ...fieldsOf(mail, 'From', 'To', 'Auto-Submitted') })),
    );
    see(
      'result',
      fieldsOf(await openFromSite(folder.sent()[0].mail, alice, folder), 'X-Moinspool-Recipient'),
    );

    for (const hops of [1, 8]) {
      const hubSite = await relay(release, `max_hops: ${hops}`);
      see(`max_hops: ${hops}`, [
        brief(await hubSite.take(sealedFor('carol', { 'Relay-Hops': 1 }))),
        hubSite.contents().sent,
      ]);
    }

    const server = new SMTPServer({
      disableReverseLookup: true,
      disabledCommands: ['STARTTLS', 'AUTH'],
      onData(stream, { envelope }, done) {
        see(
          'smtp',
          envelope.rcptTo.map(({ address }) => address),
        );
        stream.on('end', done).resume();
      },
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      const smtp = `smtp: smtp://127.0.0.1:${server.server.address().port}`;
      const bySmtp = await newSite(
        release,
        `${address}receipts: true\n${smtp}\nsmtp_password_file: password`,
      );
      bySmtp.write('password', 'sesame\n');
      await bySmtp.take(plain());
    } finally {
      server.close();
    }
  },
};
