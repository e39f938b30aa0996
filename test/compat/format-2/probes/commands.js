// The commands, options, settings and library options that the release added.
import { bytesOf, inline, openFromSite } from '#support/mail.js';
import { html } from '#support/typed.js';
import { mail } from '#support/wiki.js';
import { fieldsOf, Folder } from '../../folder.js';
import { workingSendmail } from '../../making.js';
import { rows } from '../../recording.js';
import { alice, changeSetting, upgradedSample, withKeyFiles } from '../sample.js';

/** Lets alice do everything on a new wiki, which sends no real mail. */
async function prepared(folder) {
  const site = folder.open();
  await site.importKey(alice.publicKey, { user: 'alice' });
  await site.allow('alice', 'Update:*', 'Replace:*', 'Read:*');
  folder.write('config/site.yaml', `${folder.read('config/site.yaml')}\nsendmail: [config/sendmail]\n`);
  folder.write('config/sendmail', workingSendmail, 0o755);
  return withKeyFiles(Object.assign(folder, { publicKey: await site.publicKey() }));
}

const name = 'Wiki <wiki@example.org>';

async function newWiki(release) {
  const folder = new Folder(release);
  await release.library.initSite(folder.root, { name, wiki: true, public: true });
  return prepared(folder);
}

export const probes = {
  async 'init --wiki, send and edit'(release, see) {
    const folder = new Folder(release);
    see('init', await folder.json(['init', '--wiki', '--name', name]));
    await prepared(folder);
    folder.write('rows.csv', '1,2\n');
    const notes = '. --page Notes --sign alice.secret.asc';
    see('send', await folder.json(`send ${notes} --charset windows-1252`, bytesOf('Gr\xf6\xdfe\n')));
    await folder.command(`send ${notes} --attach rows.csv`);
    await folder.command(`send ${notes} --action replace --base 7`, 'Stale.\n');
    see('run', await folder.open().run());
    see('show', (await folder.command(`send ${notes} --action show`)).stdout);
    folder.write('editor', '#!/bin/sh\necho Edited. >> "$1"\n', 0o755);
    see('edit', await folder.json(`edit ${notes}`, '', { EDITOR: './editor' }));
    see('edit nothing', await folder.json(`edit ${notes}`, '', { EDITOR: 'true' }));
    see('pages', folder.contents().pages);

    const options =
      '--page Notes --sign alice.secret.asc --from alice@example.org --sendmail config/sendmail';
    see('mailto', await folder.json(`send mailto:far@example.org Hi. ${options}`));
    see(
      'mailed',
      folder.contents().sent.filter((args) => args.includes('far@')),
    );
    const { stdout } = await folder.command('message --page Notes --cancel <1@example.org>');
    see('cancel', fieldsOf(stdout, 'Update-Page', 'Control'));
  },

  async 'page, recipient, backup and check'(release, see) {
    const folder = withKeyFiles(await upgradedSample(release));
    await folder.open().run();
    for (const words of [
      'page revert Notes 1',
      'page rename Notes Minutes',
      'page delete Forms',
      'page delete Nowhere',
      'recipient add far relay next carol.asc --url https://relay.invalid/ --user alice',
      'recipient list --user alice',
      'recipient remove far --user alice',
    ])
      see(words, await folder.json(words));
    const { code, json } = await folder.json('backup wiki.tgz');
    see('backup', {
      code,
      ...json[0],
      file: json[0].file === folder.path('wiki.tgz'),
      files: typeof json[0].files,
      bytes: typeof json[0].bytes,
    });
    see('restore over a site', (await folder.command('restore wiki.tgz')).code);
    folder.write('spool/state/mixed', '');
    see('a mixed site', (await folder.command('run')).code);
    see('accept it', (await folder.command('check --accept-mixed')).code);
    see('pages', folder.list('spool/pages'));
  },

  async 'each setting of a wiki does what it did'(release, see) {
    const typed = (body) => mail(body, { Subject: 'Notes' }, { by: alice });
    const effects = {
      subject_is_page: () => typed('Hello.\n'),
      trim_mail: () => typed('Hello.\n\n-- \nA footer\n'),
      html: () => typed(html('<p>Some <b>bold</b> text.</p>')),
      hint_unsigned: () => inline('Hello.\n', { From: 'alice@example.org', To: 'wiki@example.org' }),
    };
    const effect = async (folder, given) => {
      const outcomes = rows(await folder.take(given), 'status', 'reason');
      const { pages, sent } = folder.contents();
      return { outcomes, pages, sent };
    };
    for (const [setting, make] of Object.entries(effects)) {
      const [folder, without] = [await newWiki(release), await newWiki(release)];
      changeSetting(without, setting);
      see(setting, { with: await effect(folder, make()), without: await effect(without, make()) });
    }
  },

  async 'the library makes page actions, and receipts have their lines for scripts'(release, see) {
    const { createMessage, signMessage } = release.library;
    const folder = await newWiki(release);
    const send = async (label, message) => {
      const outcomes = rows(
        await folder.take(signMessage(message, alice.secretKey)),
        'status',
        'reason',
        'pages',
      );
      see(label, { outcomes, pages: folder.contents().pages });
    };
    const page = 'Notes';
    const attachments = [{ name: 'rows.csv', data: '1,2\n', type: 'text/csv' }];
    await send('attachments', createMessage('One.', { page, attachments }));
    const receipt = await openFromSite(folder.sent()[0].mail, alice, folder);
    const lines = receipt.replaceAll('\r', '').matchAll(/^(Status|Page|Signer|Signed): (.*)/gm);
    see('receipt', Object.fromEntries([...lines].map(([, field, value]) => [field, value])));
    const second = createMessage('Two.', { page, action: 'append' });
    await send('append', second);
    await send('cancel', createMessage([], { page, cancel: fieldsOf(second, 'Message-ID')['Message-ID'] }));
    for (const base of [1, 3])
      await send(`base ${base}`, createMessage('Three.', { page, action: 'replace', base }));
    for (const action of ['undo', 'show', 'delete', 'revert 2'])
      await send(action, createMessage([], { page, action }));
    await send('rename', createMessage('New name', { page, action: 'rename' }));
  },
};
