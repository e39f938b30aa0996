// The same originals and drafts through Emacs's Message mode and through moinspool.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { buildDraft, makeDraft } from 'moinspool/compose';
import { parseMailboxes } from '#dist/mime/addresses.js';
import { decodeBody } from '#dist/mime/decode.js';
import { Entity } from '#dist/mime/entity.js';
import { emacs, lisp } from '#support/emacs.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { multipart, part } from '#support/mail.js';
import { moinspool, succeed } from '#support/programs.js';
import { moinspoolAside } from '#support/server.js';
import { holder } from '#support/smime-openssl.js';
import { startSmtp } from '#support/smtp.js';
import { makeCertificate } from '#support/tls.js';

const preferences = { from: 'Me <me@example.org>', alternativeAddresses: ['alias@example.org'] };
const usual = {
  From: 'Ann <ann@example.org>',
  To: 'me@example.org',
  Subject: 'Hello',
  'Message-ID': '<2@x.org>',
  References: '<0@x.org> <1@x.org>',
};

/** Runs a command of Message mode on this text, agreeing to every question, and gives the buffer that it ends in. */
function inEmacs(text, command, gpg) {
  const { status, stdout, stderr } = emacs(
    `(require 'message)
     (setq user-mail-address "me@example.org" user-full-name "Me" message-forward-as-mime t
           message-alternative-emails "alias@example.org" message-dont-reply-to-names "\\\\(me\\\\|alias\\\\)@example.org")
     (dolist (question '(y-or-n-p yes-or-no-p message-y-or-n-p)) (fset question (lambda (&rest _) t)))
     (switch-to-buffer "original")
     (insert ${lisp(text)})
     (goto-char (point-min))
     ${command}
     (princ (buffer-substring-no-properties (point-min) (point-max)))`,
    { gpg },
  );
  assert.equal(status, 0, stderr);
  return stdout.replace('--text follows this line--', '');
}

function gist(text) {
  const draft = Entity.parse(Buffer.from(text));
  const addresses = (...names) =>
    names
      .flatMap((name) => parseMailboxes(draft.header(name)))
      .map(({ address }) => address.toLowerCase())
      .filter(Boolean);
  const others = ['subject', 'references', 'newsgroups', 'supersedes'].map((name) =>
    draft.header(name)?.replace(/\s+/g, ' '),
  );
  // With Reply-To, Emacs puts the author in To and moinspool in Cc.
  return [addresses('from'), addresses('to', 'cc').sort(), ...others];
}

function answersAlike(kind, command, original, options = {}) {
  test(`${kind} ${JSON.stringify({ ...options, original: original.split('\n\n')[0].split('\n').slice(1) })}`, async () => {
    assert.deepEqual(
      gist(await makeDraft(kind, { original, preferences, ...options })),
      gist(inEmacs(original, command)),
    );
  });
}

suite('sender, recipients, subject and references are those of Emacs', () => {
  const mail = (headers) => part('Text\n', { ...usual, ...headers });
  const variations = [
    { To: 'me@example.org, Bob <bob@x.org>', Cc: 'carl@x.org, BOB@x.org', Subject: 'Re[2]: RE: x (was: y)' },
    { To: 'list@x.org', 'Reply-To': 'list@x.org', Cc: 'alias@example.org' },
    { 'Reply-To': 'r@x.org, s@x.org', References: undefined },
    { To: 'b@x.org', 'Mail-Followup-To': 'l@x.org, me@example.org, z@x.org' },
    { To: 'l@x.org', Cc: 'c@x.org', 'Mail-Copies-To': 'never' },
    { 'Mail-Copies-To': 'nobody' },
    { To: 'l@x.org', 'Mail-Copies-To': 'm@x.org' },
    { To: 'l@x.org', 'Mail-Copies-To': 'always', 'Reply-To': 'r@x.org' },
    { From: 'me@example.org', To: 'b@x.org', Cc: 'c@x.org' },
  ];
  for (const headers of variations) {
    answersAlike('reply', '(message-reply)', mail(headers));
    answersAlike('reply', '(message-wide-reply)', mail(headers), { wide: true });
  }
  const news = [
    {},
    { 'Followup-To': 'e.f' },
    { 'Followup-To': 'poster', 'Reply-To': 'r@x.org' },
    { 'Mail-Copies-To': 'poster' },
  ];
  for (const headers of news)
    answersAlike(
      'followup',
      '(message-followup)',
      mail({ To: undefined, Newsgroups: 'a.b,c.d', ...headers }),
    );
  answersAlike('forward', '(message-forward)', mail({}));
  answersAlike(
    'supersede',
    '(message-supersede)',
    mail({ From: 'me@example.org', To: undefined, Newsgroups: 'a.b' }),
  );
  const failed = part(mail({ From: 'me@example.org', To: 'gone@x.org' }), {
    'Content-Type': 'message/rfc822',
  });
  const status = part('Action: failed\n', { 'Content-Type': 'message/delivery-status' });
  answersAlike(
    'bounce',
    '(message-bounce)',
    multipart('report', [part('Sorry'), status, failed], { From: 'MAILER-DAEMON@x.org' }),
  );
});

function structureOf(entity) {
  if (entity.type === 'message/rfc822') return [entity.type, structureOf(Entity.parse(entity.body))];
  if (entity.isMultipart) return [entity.type, ...entity.parts.map(structureOf)];
  const content =
    /^(?:application\/(?:pgp|octet)|text\/plain)/.test(entity.type) &&
    /BEGIN PGP|^Version/.test(String(entity.body))
      ? /BEGIN PGP [A-Z ]+/.exec(String(entity.body))?.[0]
      : String(decodeBody(entity)).trim();
  return [
    entity.type,
    entity.isAttachment && !content?.startsWith('BEGIN') ? entity.filename : undefined,
    entity.header('content-description'),
    content,
  ];
}

suite('MML gives the MIME structure of Emacs', () => {
  const gpg = new Gpg();
  for (const name of ['me', 'bob']) gpg.makePerson(name);
  const file = `<#part type=image/png filename=${temporaryFile('image', 'a.png')} disposition=attachment description="A picture">\n<#/part>\n`;
  const alternative =
    '<#multipart type=alternative>\n<#part type=text/plain>\nplain\n<#part type=text/html>\n<p>rich</p>\n<#/multipart>\n';
  const bodies = [
    'Only text, with <#!part> in it.\n',
    `Before\n${file}After\n`,
    alternative,
    `<#multipart type=mixed>\n${alternative}${file}<#/multipart>\n`,
    'See:\n<#mml type=message/rfc822 disposition=inline>\nFrom: ann@example.org\nSubject: Inner\n\nInner text\n<#/mml>\n',
    ...['pgpmime', 'pgp'].flatMap((method) =>
      ['sign', 'encrypt', 'signencrypt'].map((mode) => `<#secure method=${method} mode=${mode}>\nText\n`),
    ),
    `<#secure method=pgpmime mode=sign>\nText\n${file}`,
  ];
  for (const body of bodies) {
    test(JSON.stringify(body.replace(/filename=\S+/, '')), () => {
      const draft = `From: me@example.org\nTo: bob@example.org\nSubject: x\n--text follows this line--\n${body}`;
      const encode =
        '(message-mode) (setq mml-secure-openpgp-sign-with-sender t) (message-options-set-recipient) (message-encode-message-body)';
      const ours = moinspool(['draft', 'build', '--gpg'], {
        input: draft,
        env: { ...gpg.env, HOME: temporaryFolder() },
        cwd: temporaryFolder(),
      });
      assert.equal(ours.stderr, '');
      assert.deepEqual(
        structureOf(Entity.parse(ours.bytes)),
        structureOf(Entity.parse(Buffer.from(inEmacs(draft, encode, gpg)))),
      );
      if (body.includes('signencrypt')) assert.match(gpg.open(ours.stdout).content, /BEGIN PGP SIGNATURE/);
      else if (body.includes('mode=sign'))
        assert.equal(
          (body.includes('pgpmime') ? gpg.verify(ours.stdout) : gpg.open(ours.stdout)).signers.length,
          1,
        );
    });
  }
});

test('openssl decrypts and verifies S/MIME, with certificates chosen by address', async () => {
  const [me, bob] = ['me', 'bob'].map((name) => makeCertificate(`email:${name}@example.org`));
  const smimeFolder = temporaryFolder();
  fs.writeFileSync(`${smimeFolder}/me@example.org.pem`, Buffer.concat([me.key, me.cert]));
  fs.writeFileSync(`${smimeFolder}/bob@example.org.pem`, bob.cert);
  const build = (mode, to = 'bob@example.org') =>
    buildDraft(`From: me@example.org\nTo: ${to}\nSubject: x\n\n<#secure method=smime mode=${mode}>\nText\n`, {
      preferences: { smimeFolder },
    });
  const decrypt = (input) =>
    succeed('openssl', ['cms', '-decrypt', '-inkey', bob.keyFile, '-recip', bob.certificateFile], { input })
      .bytes;
  const verify = (input) =>
    succeed('openssl', ['cms', '-verify', '-CAfile', me.certificateFile], { input }).bytes;
  for (const content of [
    verify(await build('sign')),
    decrypt(await build('encrypt')),
    verify(decrypt(await build('signencrypt'))),
  ]) {
    assert.match(String(content), /\r\n\r\nText\r\n$/);
  }
  await assert.rejects(build('encrypt', 'dave@example.org'), /no S\/MIME certificate/);
});

test('one S/MIME draft goes to certificates of different kinds, signed with a locked key', async () => {
  const [me, bob, eve] = [holder('me', 'P-256'), holder('bob'), holder('eve', 'ed25519')];
  const locked = succeed('openssl', ['pkey', '-in', me.keyFile, '-aes256', '-passout', 'pass:open']).stdout;
  const smimeFolder = temporaryFolder();
  for (const { name, publicKey } of [me, bob, eve])
    fs.writeFileSync(`${smimeFolder}/${name}@example.org.pem`, publicKey + (name === 'me' ? locked : ''));
  const build = (to, passphrase) =>
    buildDraft(
      `From: me@example.org\nTo: ${to}\nSubject: x\n\n<#secure method=smime mode=signencrypt>\nText\n`,
      { preferences: { smimeFolder }, passphrase },
    );
  const mail = await build('bob@example.org', 'open');
  for (const { file, keyFile } of [me, bob]) {
    const input = succeed('openssl', ['cms', '-decrypt', '-inkey', keyFile, '-recip', file], {
      input: mail,
    }).bytes;
    assert.match(succeed('openssl', ['cms', '-verify', '-CAfile', me.file], { input }).stdout, /^Text/m);
  }
  await assert.rejects(build('bob@example.org', 'shut'), /the passphrase is wrong/);
  await assert.rejects(build('eve@example.org', 'open'), /no certificate for RSA or ECDSA/);
});

test('an answer to S/MIME mail quotes its text, and is encrypted if the original was', async () => {
  const [me, ann] = ['me', 'ann'].map((name) => makeCertificate(`email:${name}@example.org`));
  const smimeFolder = temporaryFolder();
  fs.writeFileSync(`${smimeFolder}/me@example.org.pem`, Buffer.concat([me.key, me.cert]));
  fs.writeFileSync(`${smimeFolder}/ann@example.org.pem`, ann.cert);
  const cms = (input, ...args) => succeed('openssl', ['cms', ...args], { input }).stdout;
  const sign = (input, ...more) =>
    cms(input, '-sign', '-signer', ann.certificateFile, '-inkey', ann.keyFile, ...more);
  const encrypt = (input, cipher = '-aes256', { certificateFile } = me) =>
    cms(input, '-encrypt', cipher, certificateFile);
  const options = { preferences: { ...preferences, smimeFolder } };
  const answer = async (entity, kind = 'reply') => {
    const original = `From: ann@example.org\nTo: me@example.org\nSubject: Plan\n${entity}`;
    return Buffer.from(await makeDraft(kind, { ...options, original })).toString();
  };
  const text = 'Content-Type: text/plain\r\n\r\nThe plan.\r\n';
  const secret = [
    encrypt(text),
    encrypt(text, '-aes-256-gcm'),
    encrypt(sign(text)),
    encrypt(sign(text, '-nodetach')),
    sign(encrypt(sign(text))),
    multipart('mixed', [part('From outside.'), encrypt(text)]),
  ];
  for (const entity of secret)
    assert.match(await answer(entity), /\n\n<#secure method=smime mode=signencrypt>\n[^]*^> The plan\.$/m);
  assert.match(await answer(sign(text, '-nodetach')), /\n\nann@example\.org wrote:\n\n> The plan\./);
  assert.match(await answer(secret[0], 'forward'), /method=smime mode=signencrypt[^]*The plan\./);
  await assert.rejects(answer(encrypt(text, '-aes256', ann)), /no key in smime_folder opens it/);

  const sent = await buildDraft((await answer(secret[0])) + 'Agreed.\n', options);
  assert.match(cms(sent, '-decrypt', '-inkey', ann.keyFile, '-recip', ann.certificateFile), /> The plan\./);
  const draft =
    'To: ann+x@example.org\nSubject: x\n\n<#secure method=smime mode=encrypt recipients=ann@example.org>\nText\n';
  const named = await buildDraft(draft, options);
  for (const { keyFile, certificateFile } of [ann, me])
    assert.match(cms(named, '-decrypt', '-inkey', keyFile, '-recip', certificateFile), /^Text/m);
});

for (const scheme of ['smtp', 'smtps']) {
  test(`${scheme} sends with TLS and a login, and not with a wrong password or an unknown certificate`, async (t) => {
    const { key, cert, certificateFile } = makeCertificate();
    const smtp = await startSmtp(t, { key, cert, secure: scheme === 'smtps', authOptional: false });
    const input =
      'From: me@example.org\nTo: bob@example.org\nBcc: carol@example.org\nSubject: x\n\n.\nText\n';
    const send = async (password, authority) => {
      const env = {
        HOME: temporaryFolder(),
        XDG_STATE_HOME: temporaryFolder(),
        MOINSPOOL_SMTP_PASSWORD: password,
        NODE_EXTRA_CA_CERTS: authority,
      };
      return (
        await moinspoolAside(t, ['draft', 'send', '--smtp', `${scheme}://me@127.0.0.1:${smtp.port}`], {
          input,
          env,
          cwd: temporaryFolder(),
        })
      ).status;
    };
    assert.deepEqual(
      [await send('wrong', certificateFile), await send('sesame', ''), await send('sesame', certificateFile)],
      [75, 75, 0],
    );
    const [{ user, secure, to, mail }, ...more] = smtp.received;
    assert.deepEqual([user, secure, to, more], ['me', true, ['bob@example.org', 'carol@example.org'], []]);
    assert.match(mail, /^(?![^]*carol)[^]*\r\n\r\n\.\r\nText\r\n$/);
  });
}
