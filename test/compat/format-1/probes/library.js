// What `moinspool` and `moinspool/compose` export.
import fs from 'node:fs';
import { temporaryFolder } from '#support/files.js';
import { ago, bytesOf, day, inline, makePerson, part, signed, update } from '#support/mail.js';
import { setOf } from '../../recording.js';
import { alice, bob, fieldsOf, Folder, newSite } from '../sample.js';

const kindsOf = (object) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, typeof value]));

export const probes = {
  async 'the library has its exports'(release, see) {
    for (const name of ['moinspool', 'moinspool/compose']) see(name, kindsOf(await release.load(name)));
    const { ConfigError, InputError, LocalFault, Rejection, UsageError } = release.library;
    const errors = [ConfigError, InputError, LocalFault, UsageError].map((Type) => new Type('Why.'));
    for (const error of [...errors, new Rejection('stale', 'Why.')])
      see(error.name, { isError: error instanceof Error, exitCode: error.exitCode, reason: error.reason });
  },

  async 'the library makes a site and a message for it'(release, see) {
    const { createMessage, encryptMessage, generateKey, initSite, inspectMessage, signMessage } =
      release.library;
    const folder = new Folder(release);
    const site = await initSite(folder.root, { name: 'Wiki <wiki@example.org>' });
    see('site', kindsOf(site));
    see('root', site.root === folder.root);
    see('folders', setOf(['config', 'spool'].flatMap((name) => fs.readdirSync(folder.path(name)))));
    see(
      'repeat keeps the key',
      (await (await initSite(folder.root)).publicKey()) === (await site.publicKey()),
    );
    const key = await generateKey('Erin <erin@example.org>');
    see('key', kindsOf(key));
    see('import', (await site.importKey(key.publicKey, { user: 'erin' })).join() === key.fingerprint);
    await site.allow('erin', 'Update:Notes', 'Replace:Notes');

    const options = { page: 'Notes', action: 'replace', from: 'erin@example.org', to: 'wiki@example.org' };
    const message = createMessage('One.', {
      ...options,
      subject: 'Hi',
      type: 'text/markdown',
      date: new Date(0),
    });
    see(
      'fields',
      fieldsOf(message, 'Update-Page', 'Update-Action', 'From', 'To', 'Subject', 'Date', 'Content-Type'),
    );
    const texts = ['Two.', 'Update-Action: replace\n\nThree.'];
    for (const each of [createMessage('One.', options), createMessage(texts, { page: 'Notes' })]) {
      await site.deliver(
        await encryptMessage(await signMessage(each, key.secretKey), await site.publicKey()),
      );
      see(`run for ${fieldsOf(each, 'Update-Type')['Update-Type'] ?? 'one update'}`, await site.run());
    }
    see('page', folder.read('spool/pages/Notes.txt'));

    const sealed = await encryptMessage(await signMessage(message, alice.secretKey), [bob.publicKey]);
    const keys = [alice.publicKey, bob.secretKey];
    see('inspect', await inspectMessage(sealed, { keys }));
    see('inspect without the signer', await inspectMessage(sealed, { keys: [bob.secretKey] }));
    const expiring = await makePerson('expiring', { keyExpirationTime: (410 * day) / 1000 });
    const later = { keys: [expiring.publicKey], at: ago(-20 * day) };
    see('inspect later', await inspectMessage(await signed(update('Hi.'), expiring), later));
  },

  async 'a Site takes envelopes, watches, and throws its own errors'(release, see) {
    const folder = await newSite(release, 'receipts: true');
    const site = folder.open();
    const untargeted = async (text) => bytesOf(await signed(part(text), alice));
    const name = await site.deliver(await untargeted('One.\n'), { page: 'ByPage', sender: '' });
    see('name', folder.list('spool/incoming/new').includes(name));
    see('page', await site.run());
    await site.deliver(await untargeted('Two.\n'), { recipient: 'wiki+ByAddress@example.org' });
    see('recipient', await site.run());
    see('receipts', folder.sent().length);

    const stop = new AbortController();
    await site.deliver(inline('Not signed.\n'));
    const onOutcome = (outcome) => {
      see('watch', outcome);
      stop.abort();
    };
    const deadline = setTimeout(() => stop.abort(), 60_000);
    await site.watch({ signal: stop.signal, onOutcome });
    clearTimeout(deadline);

    const { library } = release;
    const failing = {
      'no site': () => library.openSite(temporaryFolder()),
      'no secret key': () => library.signMessage(update('Hi.'), alice.publicKey),
      'no key': () => site.importKey('Not a key.'),
      'no permission': () => site.allow('alice', 'NoSuchRight:Notes'),
      'broken settings'() {
        folder.write('config/site.yaml', 'no_such_setting: 1\n');
        return site.run();
      },
    };
    for (const [what, action] of Object.entries(failing)) {
      const error = await Promise.resolve()
        .then(action)
        .catch((/** @type {unknown} */ thrown) => thrown);
      see(what, { isOwn: error instanceof library[error.name], name: error.name, exitCode: error.exitCode });
    }
  },

  async 'the library writes, builds and sends drafts'(release, see) {
    const { buildDraft, makeDraft, sendDraft } = await release.load('moinspool/compose');
    const folder = await newSite(release);
    const original =
      'From: bob@example.org\nTo: alice@example.org\nCc: carol@example.org\nSubject: Plans\nMessage-ID: <1@example.org>\n\nShall we?\n';
    const preferences = { signature: 'Alice', sendmail: [folder.path('sendmail')] };
    const reply = await makeDraft('reply', { original, from: 'alice@example.org', wide: true, preferences });
    see('reply', fieldsOf(reply, 'From', 'To', 'Cc', 'Subject', 'In-Reply-To', 'References'));
    see('quote and signature', /^> Shall we\?$[^]*^-- \nAlice$/m.test(Buffer.from(reply).toString()));

    const draft =
      'From: alice@example.org\nTo: wiki@example.org\nBcc: bob@example.org\nUpdate-Page: Notes\n\n<#secure method=pgpmime mode=sign>\nFrom a draft.\n';
    const keys = [alice.secretKey];
    const built = await buildDraft(draft, { keys });
    see('built', fieldsOf(built, 'From', 'To', 'Bcc'));
    see('applied', await folder.take(built));
    see('page', folder.read('spool/pages/Notes.txt'));
    folder.write('sendmail', `#!/bin/sh\ncd "\${0%/*}" && exec config/sendmail "$@"\n`, 0o755);
    see('sent to', await sendDraft(draft, { keys, preferences }));
    see('sendmail', folder.contents().sent);
  },
};
