// The commands that run and administer a site, and the sender's filters.
import fs from 'node:fs';
import * as openpgp from 'openpgp';
import { temporaryFolder } from '#support/files.js';
import {
  ago,
  ciphertext,
  crlf,
  day,
  detachedSignature,
  encrypted,
  inline,
  makePerson,
  part,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { alice, bob, fieldsOf, Folder, newSite, parsed, withKeyFiles } from '../sample.js';

export const probes = {
  async 'init, keys and permissions'(release, see) {
    const folder = withKeyFiles(new Folder(release));
    see('no site', await folder.json('run'));
    see('first init', await folder.json(['init', '--name', 'Wiki <wiki@example.org>']));
    for (const words of [
      'init',
      'key import alice.asc --user alice',
      'key generate Erin --user erin --expires 10d',
      'key generate Frank --output frank.secret.asc',
      'key generate Frank --output frank.secret.asc --user frank',
      'allow alice Update:Notes Replace:Notes Store:Logs/*',
      'deny alice Replace:Notes',
      'deny alice Store:Logs/Backup',
      'status',
      'key remove erin --secret',
      'key generate --site-key',
      'key import hub.secret.asc --site-key',
    ])
      see(words, await folder.json(words));
    see('import from the input', await folder.json('key import - --user bob', bob.publicKey));
    see('secret file', (fs.statSync(folder.path('frank.secret.asc')).mode & 0o777).toString(8));
    for (const words of ['key export', 'key export alice', 'key export bob.secret.asc']) {
      const key = await openpgp.readKey({ armoredKey: (await folder.command(words)).stdout });
      see(words, { fingerprint: key.getFingerprint().toUpperCase(), secret: key.isPrivate() });
    }
    for (const words of ['key invite carol', 'key invite carol --expires 2d']) {
      const { json } = await folder.json(words);
      see(words, { ...json[0], secret: typeof json[0].secret });
    }
    see(
      'renewal',
      await folder.take(signed((await folder.command('key export alice --mime')).stdout, alice)),
    );
    see('deny all', await folder.json('deny alice'));
    const { code, json } = await folder.json('check');
    see('check with a warning', { code, ok: json[0].ok, finding: json[0].findings[0] });
    folder.write('config/site.yaml', 'no_such_setting: 1\n');
    for (const words of ['check', 'status', 'run']) see(`broken ${words}`, await folder.json(words));
  },

  async 'deliver, run, watch and hold'(release, see) {
    const folder = await newSite(release, 'receipts: true');
    const untargeted = (text) => signed(part(text), alice);
    see(
      'deliver',
      await folder.json(['deliver', '--page', 'Team notes', '--sender', ''], await untargeted('One.\n')),
    );
    const variable = { env: { MOINSPOOL_SITE: folder.root }, input: await untargeted('Two.\n') };
    see('by variable', await release.command(['deliver', '--recipient', 'wiki+Notes@example.org'], variable));
    see('run', parsed(await release.command(['--site', folder.root, 'run', '--json'])));
    see('receipts', folder.contents().sent);
    for (const words of ['run', 'run --verbose', 'run -v']) {
      folder.write('spool/incoming/new/mail', await signed(update(words), alice));
      see(words === 'run' ? 'silent run' : words, await folder.command(words));
    }

    const watch = release.start(['watch', '--json'], { cwd: folder.root });
    try {
      await folder.open().deliver(
        await signed(stored('Stored.', { Subject: 'Signed' }), alice, {
          headers: { From: 'a@example.net' },
        }),
      );
      await watch.until('stdout', /\n/);
    } finally {
      await watch.stop();
    }
    see('watch', parsed(await watch.ended));
    const names = [
      'X-Moinspool-Signer',
      'X-Moinspool-User',
      'X-Moinspool-Unsigned-Headers',
      'From',
      'Subject',
    ];
    see('stored', fieldsOf(folder.maildir('spool/stores/Inbox')[0], ...names));
    see('hold', await folder.command(['hold', '--', 'sh', '-c', 'echo held; exit 3']));

    const exitCode = async (args, cwd = folder.root) =>
      (await release.command(args, { cwd, input: 'A: b\n\n' })).code;
    see('exit codes', {
      'no command': await exitCode(['no-such-command']),
      'no option': await exitCode(['run', '--no-such-option']),
      'no argument': await exitCode(['show']),
      'deliver with no such option': await exitCode(['deliver', '--no-such-option']),
      'deliver to no site': await exitCode(['deliver'], temporaryFolder()),
    });
    see('version', (await release.command(['--version'])).stdout === `${release.manifest.version}\n`);
    see(
      'completion',
      /^complete .*moinspool/m.test(
        (await release.command(['completion'], { env: { SHELL: 'bash' } })).stdout,
      ),
    );
  },

  async 'the filters pipe into each other'(release, see) {
    const folder = withKeyFiles(await newSite(release));
    const filter = async (words, input) => (await folder.command(words, input)).stdout;
    const options =
      '--page Notes --action replace --from alice@example.org --to wiki@example.org --subject Hi';
    const message = await filter(`message Hello. ${options} --type text/markdown`);
    see(
      'message',
      fieldsOf(message, 'Update-Page', 'Update-Action', 'From', 'To', 'Subject', 'Content-Type'),
    );
    const sealed = await filter('encrypt bob.asc', await filter('sign alice.secret.asc', message));
    see('outside', fieldsOf(sealed, 'Update-Page', 'Update-Action'));
    const opened = await filter('decrypt bob.secret.asc', sealed);
    see('verify', await folder.json('verify alice.asc', opened));
    see('covered', /^Update-Page: Notes$[^]*^Hello\.$/m.test(await filter('verify alice.asc', opened)));
    see('verify with another key', await folder.json('verify bob.asc', opened));
    see('decrypt with another key', (await folder.command('decrypt carol.secret.asc', sealed)).code);
    const keys = '--key alice.asc --key bob.secret.asc';
    see('inspect', await folder.json(`inspect ${keys}`, sealed));
    const expiring = await makePerson('expiring', { keyExpirationTime: (410 * day) / 1000 });
    folder.write('expiring.asc', expiring.publicKey);
    const later = `inspect --key expiring.asc --at ${ago(-20 * day).toISOString()}`;
    see('inspect later', await folder.json(later, await signed(update('Hi.'), expiring)));
    see('inspect for the site', await folder.json('inspect', await encrypted(opened, folder)));
    see('inspect junk', await folder.json('inspect', inline('Not signed.\n')));
    see('encrypt to the site', await folder.take(filter('encrypt', opened)));

    const quoted = await filter('message --page Notes', 'Update-Action: replace\n\nPassed along.\n');
    see('text stays text', await folder.take(filter('sign alice.secret.asc', quoted)));
    const content = update('Wrapped.');
    folder.write('content', content);
    const wrapped = await filter('wrap signature content', await detachedSignature(content, alice));
    see('wrap', await folder.take(filter('wrap encrypted', await ciphertext(crlf(wrapped), folder))));
    see('page', folder.read('spool/pages/Notes.txt'));
  },

  async 'post, send and fetch reach a folder'(release, see) {
    const folder = withKeyFiles(await newSite(release));
    see('post', await folder.json('post .', await signed(update('Posted.'), alice)));
    const options = '--page Inbox --action store --from alice@example.org --subject Hi --type text/markdown';
    see('send', await folder.json(`send . Hello. --sign alice.secret.asc ${options}`));
    folder.write('config/recipients.yaml', 'box: page Box\n');
    const sealed =
      'send . Sealed. --to box --sign bob.secret.asc --encrypt carol.asc --forward alice.secret.asc';
    see('send sealed', (await folder.command(sealed)).stdout);
    see('run', await folder.json('run'));
    see('stored', fieldsOf(folder.maildir('spool/stores/Inbox')[0], 'From', 'Subject'));
    const mbox = await folder.command('fetch . RETR --page Inbox --sign alice.secret.asc');
    see('mbox', { code: mbox.code, isMbox: /^From [^]*^Hello\.$/m.test(mbox.stdout), stderr: mbox.stderr });
    await folder.open().allow('bob', 'Fetch:Inbox');
    const { code, json } = await folder.json('fetch . STAT DELE --page Inbox --sign bob.secret.asc');
    see('ERR', { code, results: json[0].results.map(({ command, status }) => `${command} ${status}`) });
  },

  async '--gpg turns to GnuPG'(release, see) {
    const folder = await newSite(release);
    folder.write('bin/gpg', '#!/bin/sh\n: > asked\nexit 2\n', 0o755);
    const mail = await encrypted(await signed(update('Hi.'), alice), bob);
    const draft =
      'From: erin@example.org\nTo: bob@example.org\nSubject: Hi\n\n<#secure method=pgpmime mode=sign>\nHi.\n';
    const inputs = {
      'key export erin@example.org': '',
      'sign erin@example.org': update('Hi.'),
      'encrypt erin@example.org': update('Hi.'),
      decrypt: mail,
      verify: await signed(update('Hi.'), alice),
      inspect: mail,
      'send . Hi. --page Notes --sign erin@example.org': '',
      'fetch . STAT --page Inbox --sign erin@example.org': '',
      'draft build': draft,
    };
    for (const [words, input] of Object.entries(inputs)) {
      fs.rmSync(folder.path('asked'), { force: true });
      await folder.command(`${words} --gpg`, input, { PATH: folder.path('bin') });
      see(words, fs.existsSync(folder.path('asked')));
    }
  },
};
