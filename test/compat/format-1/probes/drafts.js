// The draft commands.
import { encrypted, multipart, part } from '#support/mail.js';
import { alice, fieldsOf, hub, newSite, withKeyFiles } from '../sample.js';

const head = {
  From: 'bob@example.org',
  To: 'alice@example.org',
  Cc: 'carol@example.org',
  Newsgroups: 'example.test',
  Subject: 'Plans',
  'Message-ID': '<1@example.org>',
};
const original = part('Shall we?\n', head);

/** The fields of a draft that are set, its MML tags, and how the original's text appears. */
function summary({ code, stdout }) {
  const names = [...Object.keys(head), 'In-Reply-To', 'References', 'Supersedes', 'Control', 'Resent-To'];
  const fields = Object.entries(fieldsOf(stdout, ...names)).filter(([, value]) => value !== null);
  return {
    code,
    fields: fields.map((field) => field.join(': ')),
    tags: stdout.match(/<#\w+.*?>/g),
    original: stdout.match(/^.*Shall we\?/gm),
  };
}

export const probes = {
  async 'each kind of draft'(release, see) {
    const folder = withKeyFiles(await newSite(release));
    folder.write('mail', original);
    folder.write('sealed', await encrypted(original, alice));
    const report = [part('It failed.\n'), part(original, { 'Content-Type': 'message/rfc822' })];
    folder.write(
      'report',
      multipart('report; report-type=delivery-status', report, { From: 'mailer-daemon@example.org' }),
    );
    folder.write('compose.yaml', 'from: alice@example.org\n');
    for (const words of [
      'new --from alice@example.org --to bob@example.org --cc carol@example.org --subject Hi',
      'new --config compose.yaml --newsgroups example.test',
      'reply mail --from alice@example.org',
      'reply mail --from alice@example.org --wide',
      'reply sealed --from alice@example.org --key alice.secret.asc',
      'reply sealed --from alice@example.org --key alice.secret.asc --no-encrypt',
      'followup mail --from alice@example.org',
      'forward mail --from alice@example.org --to dave@example.org',
      'forward mail --from alice@example.org --to dave@example.org --inline',
      'resend mail --from alice@example.org --to dave@example.org',
      'bounce report --from bob@example.org',
      'supersede mail --from bob@example.org',
      'cancel mail --from bob@example.org',
      'cancel mail --from alice@example.org',
    ])
      see(words, summary(await folder.command(`draft ${words}`)));
  },

  async 'drafts are checked, built and sent'(release, see) {
    const folder = withKeyFiles(await newSite(release));
    const draft = (fields, body = 'Hello.\n') => `From: alice@example.org\n${fields}\n\n${body}`;
    const secured = draft(
      'To: wiki@example.org\nUpdate-Page: Notes',
      '<#secure method=pgpmime mode=signencrypt>\nHi.\n',
    );
    const built = await folder.command('draft build --key alice.secret.asc --key site.asc', secured);
    see('build', await folder.take(built.stdout));
    const noSubject = draft('To: bob@example.org');
    see('check', (await folder.command('draft build', noSubject)).code);
    see('skip', (await folder.command('draft build --skip subject', noSubject)).code);
    const checks =
      'recipients,subject,empty,quoted-only,repeated-headers,from,reply-to,message-id,newsgroups';
    see(
      'skip each',
      (
        await folder.command(
          `draft build --skip ${checks} --skip control-chars,long-lines,signature,size`,
          noSubject,
        )
      ).code,
    );

    folder.write('letter', draft('To: bob@example.org\nBcc: carol@example.org\nSubject: Hi\nFcc: copies/'));
    see('sendmail', await folder.json('draft send letter --sendmail config/sendmail'));
    see('copies', folder.list('copies').length);
    see(
      'inews',
      await folder.json(
        ['draft', 'send', '--inews', 'config/sendmail -h'],
        draft('Newsgroups: example.test\nSubject: Hi'),
      ),
    );
    folder.write('editor', '#!/bin/sh\necho Edited. >> "$1"\n', 0o755);
    const editing =
      'draft new --from alice@example.org --to dave@example.org --subject Hi --edit --sendmail config/sendmail';
    see('edit', (await folder.command(editing, 's\n', { EDITOR: './editor' })).code);
    see(
      'sent',
      folder.sent().map(({ args, mail }) => ({ args, text: /^(?:Hello|Edited)\./m.exec(mail)?.[0] })),
    );

    await folder.open().importKey(hub.secretKey, { user: 'hub' });
    await folder.open().allow('hub', 'Store:Box');
    folder.write('config/signing-users.yaml', `hub: ${hub.fingerprint}\n`);
    folder.write('config/recipients.yaml', 'box: page Box\n');
    see('as', await folder.json('draft send --as hub', draft('To: box\nSubject: Hi')));
    see('stored', await folder.open().run());
  },
};
