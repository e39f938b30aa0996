// The manual's examples, typed as a reader would type them. `testExamples` says how to add a page or a block.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { readPreferences } from '#dist/compose/preferences-file.js';
import { loadConfig } from '#dist/config/load.js';
import { startNameServer, vouched } from '#support/dkim.js';
import { startDovecot } from '#support/dovecot.js';
import { filesBelow, projectRoot } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { bob, makePerson, part } from '#support/mail.js';
import { alice, gpg, notRun, testedBy, testExamples } from '#support/manual.js';
import { until } from '#support/programs.js';
import { makeSite, TestSite } from '#support/site.js';
import { startSmtp } from '#support/smtp.js';
import { makeCertificate } from '#support/tls.js';

gpg.importKey(bob.publicKey);
const carol = gpg.makePerson('carol');

const settingsOf = (desk, text) => desk.configWith('site.yaml', text).settings;
const showsTheDefaults = (desk, text) => assert.deepEqual(settingsOf(desk, text), settingsOf(desk, ''));
const rightsOf = (config, user) => config.actions.get(user).map(({ right, pages }) => `${right}:${pages}`);
const lastMail = (desk) => desk.sendmail.sent().at(-1);

/** Commands that print a signed update of the page Notes. */
const signedMail = (text) => `moinspool message '${text}' --page Notes | moinspool sign ~/alice.secret.asc`;

/** A command that makes NAME.crt and NAME.key. */
const selfSigned = (name) =>
  `openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=${name}/emailAddress=${name}@example.org -keyout ${name}.key -out ${name}.crt`;

/** Adds a block to the relay's file that its first line names. */
function addToRelay(desk, text) {
  desk.append(`relay/config/${/^# (?:config\/)?(\S+)/.exec(text)[1]}`, text);
}

testExamples({
  'README.md': {
    moinspool: notRun('package.test.js runs npm start in a fresh clone, and the rest starts these tests'),
    'Start a wiki': testedBy('first-wiki.test.js'),
    async 'With a key'(desk, text) {
      assert.match(await desk.type(text, { folder: 'new' }), /\nHello\.\n$/);
      assert.equal(desk.read('new/wiki/spool/pages/Notes.md'), 'Hello.\n');
      assert.match(lastMail(desk).args, / alice@example\.org$/);
    },
  },

  'docs/first-wiki.md': {
    'Install it': notRun('package.test.js installs it in that way'),
    'Make the site': testedBy('first-wiki.test.js'),
    'Admit people': testedBy('first-wiki.test.js'),
    'Start it': testedBy('first-wiki.test.js'),
    'If nothing happens': testedBy('first-wiki.test.js'),
  },

  'docs/secrets.md': {
    async 'Remove a text'(desk, text) {
      await desk.typeInWiki(`${signedMail('Use Tr0ub4dor.')} | moinspool deliver\nmoinspool run`);
      await desk.typeInWiki(`echo Tr0ub4dor > secret.txt\n${text}`);
      assert.match(desk.page(), /Use \[removed\]\./);
    },
    async 'Remove a file'(desk, text) {
      desk.wiki.write('spool/attachments/Notes/9f86d081884c7d65-scan.png', 'test');
      await desk.typeInWiki(text);
      assert.deepEqual(filesBelow(desk.wiki.path('spool/attachments')), []);
    },
  },

  'docs/providers.md': {
    async 'Writing without a key'(desk, text) {
      await desk.typeInWiki(text);
      desk.names['127.0.0.1:53'] = (await startNameServer()).address;
    },
    async 'A provider that signs under its own name'(desk, text) {
      await desk.typeInWiki(text);
      assert.deepEqual(loadConfig(desk.wiki.root).signingDomains.get('dora@corp.example'), [
        'corp.onmicrosoft.com',
      ]);
    },
    async DNS(desk, text) {
      desk.append('wiki/config/site.yaml', text);
      await desk.wiki.applies(vouched('Hello.\n'));
      assert.equal(desk.page(), 'Hello.\n');
    },
  },

  'docs/ssh.md': {
    async 'Admitting a key'(desk, text) {
      await desk.type(
        "mkdir .ssh && ssh-keygen -q -t ed25519 -N '' -f .ssh/id_ed25519 && cp .ssh/*.pub wiki",
      );
      await desk.typeInWiki(text);
      await desk.serve();
    },
    async 'Writing and reading'(desk, text) {
      const printed = await desk.type(text, { env: { EDITOR: 'sed -i s/Hello/Hallo/' } });
      assert.match(printed, /^Hallo\.\nSTAT OK 0$/m);
    },
    async 'With curl alone'(desk, text) {
      assert.match(await desk.type(text), /"applied"/);
      assert.match(desk.page(), /The backup is done/);
    },
    async 'Logs from a machine'(desk, text) {
      await desk.type(
        `cp ${projectRoot}/docs/examples/report.sh .\nmake() { echo Built. | tee results.xml; }\n${text}`,
      );
      assert.match(desk.page('Logs/Build'), /^```\nBuilt\.\n```\n\nAttachment: \w+-results\.xml\n$/);
    },
    async 'Checking a proof'(desk, text) {
      assert.match(await desk.typeInWiki(text), /^Good "moinspool" signature/);
    },
  },

  'docs/relaying.md': {
    async 'A relay'(desk, text) {
      await desk.typeInWiki('moinspool key export > wiki.asc && cp alice.secret.asc ../alice.asc');
      const folder = 'relay';
      await desk.type(
        `moinspool init
        moinspool key export ../alice.secret.asc | moinspool key import - --user alice
        cp ../wiki/wiki.asc . && cp wiki.asc ..`,
        { folder },
      );
      const [relay, wiki] = new Set((await desk.type(text, { folder })).match(/[0-9A-F]{40}/g));
      assert.equal(wiki, gpg.importKey(desk.wiki.publicKey));
      Object.assign(desk.names, { 'FINGERPRINT-OF-THAT-KEY': relay, 'FINGERPRINT-OF-THE-DESTINATION': wiki });
      await desk.serve();
    },
    'A relay #2': addToRelay,
    'A relay #3': addToRelay,
    async 'A relay #4'(desk, text) {
      addToRelay(desk, text);
      assert.doesNotMatch(await desk.type('moinspool check 2>&1', { folder: 'relay' }), /warning|error/);
    },
    async 'A relay #5'(desk, text) {
      const relay = new TestSite(desk.path('relay'), '');
      await desk.serve(relay, 'https://relay.example.org');
      assert.equal(await desk.type(text), 'applied\n');
      await until(() => desk.page() ?? desk.wiki.mailIn('rejected')[0]);
      assert.equal(desk.page(), 'Hello.\n');
      await until(() => relay.store('hub').length === 0);
    },
    async Recipients(desk, text) {
      assert.match(await desk.typeInWiki(text), /helpdesk.*Inbox/);
      assert.equal(await desk.typeInWiki('moinspool recipient list --json'), '[]\n');
    },
    async 'Recipients #2'(desk, text) {
      desk.names['BOB-FINGERPRINT'] = bob.fingerprint;
      const relay = new TestSite(desk.path('relay'), '');
      await relay.api.importKey(bob.publicKey);
      await relay.api.allow('alice', 'Store:Inbox');
      addToRelay(desk, text);
      for (const name of ['HelpDesk', 'bob'])
        await desk.type(
          `moinspool send https://relay.example.org/ Hello --to ${name} --gpg --sign alice --encrypt bob --forward alice`,
        );
      assert.match(relay.store('Inbox').join(), /^X-Moinspool-User: alice$/m);
      const { mail } = await until(() =>
        desk.sendmail.sent().find(({ args }) => / bob@example\.org$/.test(args)),
      );
      assert.match(mail, /^Relay-Hops: 1\r?$/m);
    },
    'Growing past one machine': testedBy('sending.test.js'),
  },

  'docs/sending.md': {
    async 'send and post'(desk, text) {
      await desk.serve();
      assert.deepEqual([await desk.type(text), desk.page()], ['applied\n', 'Hello.\n']);
    },
    async 'send and post #2'(desk, text) {
      assert.deepEqual([await desk.type(text), desk.page()], ['applied\n', 'Hello.\n\nHello again.\n']);
    },
    async 'Correcting a page'(desk, text) {
      assert.deepEqual([await desk.type(text), desk.page()], ['applied\n', 'Hello.\n\nHello once more.\n']);
    },
    async 'Taking a message back'(desk, text) {
      assert.deepEqual([await desk.type(text), desk.page()], ['applied\n', 'Hello.\n\nHello once more.\n']);
      assert.match(await desk.typeInWiki('moinspool show Notes --revision 4'), /A mistake\.\n$/);
    },
    async 'Undoing, reverting, deleting and renaming'(desk, text) {
      await desk.type(text);
      assert.deepEqual([desk.page('Ntoes'), desk.page('More notes')], [undefined, 'Under the wrong name.\n']);
    },
    async 'Attaching files'(desk, text) {
      desk.write('plan.pdf', '%PDF-1.4');
      await desk.type(text);
      assert.match(desk.page('Garden') ?? '', /^The plan\.\n\nAttachment: \w{16}-plan\.pdf\n$/);
    },
    async 'Sending by mail'(desk, text) {
      assert.equal(await desk.type(text), 'mailed\n');
      const { mail } = desk.sendmail.sent().find(({ args }) => args.endsWith(' wiki+Notes@example.org'));
      assert.match(
        await desk.type('moinspool verify --gpg', { input: mail }),
        /^To: wiki\+Notes@[^]*^By mail\./m,
      );
    },
    async 'Reading a page'(desk, text) {
      assert.equal(await desk.type(text), 'Hello.\n\nHello once more.\n');
    },
    async 'Leaving a message'(desk, text) {
      await desk.wiki.api.allow('alice', 'Store:Inbox', 'Fetch:Inbox', 'Delete:Inbox');
      assert.equal(await desk.type(text), 'applied\n');
      assert.match(desk.wiki.store()[0], /^Lunch at noon\?/m);
    },
    async 'Leaving a message #2'(desk, text) {
      assert.equal(await desk.type(text), 'applied\n');
      const [, sealed] = desk.wiki.store();
      assert.doesNotMatch(sealed, /For Bob/);
      desk.write('bob.secret.asc', bob.secretKey);
      assert.match(
        await desk.type('moinspool decrypt bob.secret.asc', { input: sealed }),
        /^For Bob only\./m,
      );
    },
    async 'Sending as a user of a site'(desk, text) {
      const site = await makeSite({
        people: [bob],
        actions: '',
        settings: desk.localise('sendmail: /usr/sbin/sendmail'),
      });
      await site.api.importKey(desk.read('alice.secret.asc'));
      site.write('config/signing-users.yaml', `alice: ${alice.fingerprint}`);
      site.write('config/recipients.yaml', `bob: mail bob@example.org ${bob.fingerprint}`);
      assert.equal(await desk.type(text, { folder: site.root }), 'mailed\n');
      const { mail } = desk.sendmail.sent().find(({ args }) => args.endsWith(' bob@example.org'));
      const opened = await desk.type('moinspool decrypt bob.secret.asc | moinspool verify --gpg', {
        input: mail,
      });
      assert.match(opened, /^Update-Action: store\r?$[^]*^Hello\./m);
    },
    async fetch(desk, text) {
      assert.equal(await desk.type(text), 'STAT OK 2\nRETR OK 2\nDELE OK 2\n');
      assert.deepEqual([filesBelow(desk.path('Mail/new')).length, desk.wiki.store()], [2, []]);
    },
    async 'With plain gpg'(desk, text) {
      await desk.type(text);
      assert.equal(await desk.type('moinspool post https://wiki.example.org/ < update.eml'), 'applied\n');
      assert.equal(desk.page(), 'Hello.\n\nHello once more.\n\nHello.\n');
    },
    async 'Keys by mail'(desk, text) {
      await desk.typeInWiki(text);
      assert.match(desk.read('wiki/secret.txt'), /^\S+\n$/);
      desk.write('secret.txt', desk.read('wiki/secret.txt'));
    },
    async 'Keys by mail #2'(desk, text) {
      assert.equal(await desk.type(text), 'applied\n');
      assert.match(desk.read('wiki/config/users.yaml'), new RegExp(`^${carol.fingerprint}: carol$`, 'm'));
    },
    'Renewing or revoking a key': testedBy('sending.test.js'),
  },

  'docs/drafts.md': {
    async 'Writing and answering mail'(desk, text) {
      const headers = {
        From: 'bob@example.org',
        To: 'alice@example.org',
        Cc: 'carol@example.org',
        Subject: 'Lunch',
        'Message-ID': '<lunch@example.org>',
      };
      desk.write('mail.eml', part('At noon?', headers));
      await desk.type(text, { env: { EDITOR: 'echo Yes. >>' }, input: 'send\n' });
      const { args, mail } = lastMail(desk);
      assert.match(args, / bob@example\.org carol@example\.org$/);
      assert.match(mail, /^Subject: Re: Lunch$[^]*^> At noon\?$[^]*^Yes\.$/m);
    },
    async 'Writing and answering mail #2'(desk, text) {
      desk.write('build.log', 'Passed.\n');
      await desk.type(text);
      const { args, mail } = lastMail(desk);
      assert.match(args, /-f ci@example\.org -- bob@example\.org$/);
      assert.match(mail, new RegExp(`See the log[^]*filename="?build.log[^]*${btoa('Passed.\n')}`));
    },
    async 'Signing and encrypting'(desk, text) {
      await desk.type(text);
      const { args, mail } = lastMail(desk);
      assert.match(args, / wiki\+Notes@example\.org$/);
      assert.doesNotMatch(mail, /Hello/);
      await desk.wiki.applies(mail);
      assert.equal(desk.page(), 'Hello.\n');
    },
    async Preferences(desk, text) {
      const file = '.config/moinspool/compose.yaml';
      desk.write(file, desk.localise(text));
      desk.write('.signature', 'Alice\n');
      assert.equal(readPreferences(desk.path(file)).maxSize, 25 * 2 ** 20);
      const headers = {
        From: 'bob@example.org',
        To: 'alice+bugs@example.org, 12@bugs.example.org',
        Cc: 'bugs@example.org, no-reply@example.org',
      };
      assert.match(
        await desk.type('moinspool draft reply --wide -', { input: part('Broken.', headers) }),
        /^From: Alice <alice\+bugs@example\.org>\nTo: bob@example\.org\nCc: 12@bugs\.example\.org\n[^]*\n-- \nAlice\n$/,
      );
    },
  },

  'docs/configuration.md': {
    async Configuration(desk, text) {
      await desk.typeInWiki(text);
      assert.ok(
        rightsOf(desk.configWith('actions.yaml', desk.read('wiki/config/actions.yaml')), 'alice').includes(
          'Update:Logs/*',
        ),
      );
      assert.equal(settingsOf(desk, desk.read('wiki/config/site.yaml')).max_age, 7 * 86_400_000);
    },
    async 'A wiki'(desk, text) {
      await desk.type("moinspool init --wiki --name 'Wiki <wiki@example.org>'", { folder: 'new' });
      assert.deepEqual(
        settingsOf(desk, `${text}sendmail: /usr/sbin/sendmail`),
        settingsOf(desk, desk.read('new/config/site.yaml')),
      );
    },
    Limits: showsTheDefaults,
    async Users(desk, text) {
      assert.match(
        await desk.typeInWiki(text),
        /\ncarol\n.*vouched for by mail\.example\n.*team\n {2}may: Update:\*, Read:\*\n$/,
      );
    },
    async 'Removing a user'(desk, text) {
      await desk.typeInWiki(text);
      assert.doesNotMatch(await desk.typeInWiki('moinspool user list'), /carol/);
    },
    Groups(desk, text) {
      desk.write('groups.yaml', text);
    },
    'Groups #2'(desk, text) {
      const { root } = desk.wiki.clone();
      fs.copyFileSync(desk.path('groups.yaml'), `${root}/config/groups.yaml`);
      fs.writeFileSync(`${root}/config/actions.yaml`, text);
      assert.deepEqual(
        ['bob', 'web1'].map((user) => rightsOf(loadConfig(root), user)),
        [['Update:*', 'Read:*'], ['Update:Hosts/web1']],
      );
    },
    Permissions(desk, text) {
      const config = desk.configWith('actions.yaml', text);
      assert.deepEqual(
        ['alice', 'bob', 'carol'].map((user) => rightsOf(config, user)),
        [
          ['Update:Notes', 'Replace:Notes', "Store:Bob's own page"],
          ['Fetch:Inbox', 'Delete:Inbox', 'Update:Logs/*'],
          ['Update:Notes', 'Update:Team notes'],
        ],
      );
    },
    async Keys(desk, text) {
      await desk.typeInWiki(text);
      assert.match(desk.read('wiki/config/users.yaml'), new RegExp(`^${bob.fingerprint}: bob$`, 'm'));
    },
    async 'Admitting a key from refused mail'(desk, text) {
      const keydata = carol.publicKey.replace(/^(?:-----|=).*|\s/gm, '');
      const mail = gpg.signed(part('From Carol.', { 'Update-Page': 'Notes' }), carol);
      desk.wiki.drop(`Autocrypt: addr=carol@example.org; keydata=${keydata}\n${mail}`, { name: 'first.eml' });
      await desk.wiki.run();
      assert.match(await desk.typeInWiki(text), new RegExp(`^carried key: ${carol.fingerprint} `, 'm'));
    },
    async 'Admitting a key from refused mail #2'(desk, text) {
      desk.names['CAROL-FINGERPRINT'] = carol.fingerprint;
      await desk.typeInWiki(text);
      assert.equal(desk.page(), 'From Carol.\n');
    },
    async 'Designated revokers'(desk, text) {
      const both = new Gpg();
      const [owner, revoker] = [both.makePerson('alice'), both.makePerson('bob')];
      both.editKey(owner, ['addrevoker', revoker.fingerprint, 'y']);
      const site = await makeSite({ people: [{ ...owner, publicKey: both.exportKey(owner) }] });
      const mail = both.signed(part('Hello.', { 'Update-Page': 'Notes' }), owner);
      // gpg would ask its questions on a terminal.
      fs.appendFileSync(`${both.home}/gpg.conf`, 'no-tty\ncommand-fd 0\n');
      await desk.type(text, { folder: site.root, env: both.env, input: 'y\n0\n\ny\n' });
      await site.refuses(mail, 'key-revoked');
    },
  },

  'docs/smime.md': {
    async 'S/MIME'(desk, text) {
      await desk.typeInWiki(`${selfSigned('bob')}\n${text}`);
      await desk.typeInWiki(
        `printf 'Content-Type: text/plain\\n\\nUpdate-Page: Notes\\n\\nFrom Bob.\\n' |
          openssl cms -sign -signer bob.crt -inkey bob.key | sed "1i Date: $(date -R)" | moinspool deliver
        moinspool run`,
      );
      assert.equal(desk.page(), 'From Bob.\n');
    },
    async "The site's certificate"(desk, text) {
      await desk.typeInWiki(
        `${selfSigned('wiki')}
        echo 'a long password' > p12-password.txt
        openssl pkcs12 -export -in wiki.crt -inkey wiki.key -passout file:p12-password.txt -out wiki.p12
        ${text}`,
      );
      assert.equal(desk.read('wiki/wiki.pem'), desk.read('wiki/wiki.crt'));
    },
    async Proofs(desk, text) {
      const printed = (await desk.typeInWiki(text)).replaceAll(':', '');
      const [signer] = /^\w{64}(?=: bob$)/m.exec(desk.read('wiki/config/users.yaml'));
      assert.match(printed, new RegExp(`From Bob\\.\\s+sha256 Fingerprint=${signer}\n$`, 'i'));
    },
  },

  'docs/running.md': {
    'Committing the page folder': testedBy('running.test.js'),
    'Committing the page folder #2': testedBy('running.test.js'),
    async 'Running a site'(desk, text) {
      await desk.typeInWiki(`${signedMail('Waiting.')} | moinspool deliver`);
      const service = desk.startService(text.replace('serve', 'serve --listen 127.0.0.1:0'));
      await until(() => lastMail(desk));
      await desk.typeInWiki(`${signedMail('Arriving.')} | moinspool deliver`);
      await until(() => desk.page() === 'Waiting.\n\nArriving.\n' && service.stdout.includes('applied '));
      service.child.kill('SIGTERM');
      assert.deepEqual(await service.closed, [0, null]);
    },
    'A passphrase': testedBy('running.test.js'),
    'A setgid sendmail': testedBy('running.test.js'),
    cron: testedBy('running.test.js'),
    'The log': testedBy('running.test.js'),
  },

  'docs/receipts.md': {
    async 'Turn them on'(desk, text) {
      const { root } = await makeSite({ people: [alice], settings: desk.localise(text) });
      await desk.type(`${signedMail('Hello.')} | moinspool deliver; moinspool run`, { folder: root });
      const { args, mail } = lastMail(desk);
      assert.match(args, /^-i -f .* -- alice@example\.org$/);
      assert.match(mail, /^From: .*wiki@example\.org/m);
      assert.match(gpg.open(mail).content, /^Subject: .*Notes/m);
    },
  },

  'docs/commands.md': {
    'Shell completion': testedBy('running.test.js'),
    'Shell completion #2': testedBy('running.test.js'),
  },

  'docs/operation.md': {
    async 'Looking after a site'(desk, text) {
      await desk.post('Hello.');
      await desk.wiki.refuses(part('Unsigned.'), 'unsigned');
      assert.match(await desk.typeInWiki(text), /unsigned/);
    },
    Retention: showsTheDefaults,
    async Backup(desk, text) {
      await desk.typeInWiki(text);
      assert.equal(fs.statSync(desk.path('wiki.tgz')).mode & 0o777, 0o600);
    },
    'Other backup tools': testedBy('operation.test.js'),
    async Restore(desk, text) {
      await desk.type(text, { folder: 'new' });
      assert.equal(desk.read('new/spool/pages/Notes.md'), 'Hello.\n');
    },
    'A mix of two states': testedBy('backup.test.js'),
  },

  'docs/mailbox.md': {
    async 'Set it up'(desk, text) {
      const { url, env, certificate } = await startDovecot(desk.t);
      const { port } = await startSmtp(desk.t, {
        key: certificate.key,
        cert: certificate.cert,
        secure: true,
      });
      desk.names['imaps://wiki@example.org@imap.example.org'] = url.replace(
        '@example.org',
        '%40example%2Eorg',
      );
      desk.names['smtps://wiki@example.org@smtp.example.org'] =
        `smtps://wiki%40example%2Eorg@127.0.0.1:${port}`;
      assert.match(await desk.type(text, { folder: 'new', input: 'sesame\n', env }), /user add/);
    },
    'Set it up #2': (desk, text) =>
      assert.ok(desk.read('new/config/site.yaml').includes(desk.localise(text))),
    OAuth(desk, text) {
      const { imap_token_command: imap, smtp_token_command: smtp } = settingsOf(desk, text);
      assert.deepEqual([imap?.length, smtp], [2, imap]);
    },
    async 'Outgoing mail'(desk, text) {
      const { key, cert, certificateFile } = makeCertificate();
      const { port, received } = await startSmtp(desk.t, { key, cert });
      desk.names['mail.example.org:587'] = `127.0.0.1:${port}`;
      desk.names['/etc/moinspool'] = desk.home;
      desk.write('smtp-password', 'sesame\n');
      const { root } = await makeSite({
        people: [alice],
        settings: `receipts: true\n${desk.localise(text)}`,
      });
      await desk.type(`${signedMail('Hello.')} | moinspool deliver; moinspool run`, {
        folder: root,
        env: { NODE_EXTRA_CA_CERTS: certificateFile },
      });
      assert.deepEqual(
        received.map(({ to, user, secure }) => ({ to, user, secure })),
        [{ to: ['alice@example.org'], user: 'wiki', secure: true }],
      );
    },
    async 'After a restore'(desk, text) {
      await desk.typeInWiki(text);
    },
  },

  'docs/delivery.md': {
    async Delivery(desk, text) {
      await desk.type(`${signedMail('Hello.')} > update.eml`);
      await desk.type(text);
      assert.equal(filesBelow(desk.wiki.path('spool/incoming/new')).length, 1);
      await desk.wiki.run();
      assert.equal(desk.page(), 'Hello.\n');
    },
    'Large mail': testedBy('delivery.test.js'),
    'Two users': testedBy('delivery.test.js'),
    'Through a pipe': testedBy('delivery.test.js'),
    'Through a pipe #2': testedBy('delivery.test.js'),
    'Straight into the maildir': testedBy('delivery.test.js'),
    procmail: testedBy('delivery.test.js'),
    maildrop: testedBy('delivery.test.js'),
    'cp and scp': testedBy('delivery.test.js'),
    'cp and scp #2': testedBy('delivery.test.js'),
  },

  'docs/trust.md': {
    async Trust(desk, text) {
      const stranger = await makePerson('dave');
      desk.write('dave.asc', stranger.secretKey);
      await desk.type('moinspool send wiki Hello. --page Notes --sign dave.asc');
      await desk.wiki.run();
      assert.match(await desk.typeInWiki(text), /unknown-signer/);
    },
  },

  'docs/page-text.md': {
    async 'From mail to page'(desk, text) {
      desk.write(
        'wiki/mail.eml',
        gpg.signed(part('Update-Page: Notes\n\nHello.\n\n-- \nMy footer\n'), alice),
      );
      const shown = await desk.typeInWiki(text);
      assert.match(shown, /Hello\./);
      assert.doesNotMatch(shown, /My footer/);
      assert.equal(desk.page(), undefined);
    },
    async 'Opening lines'(desk, text) {
      desk.write('wiki/spool/pages/Notes.md', 'Old.\n');
      fs.utimesSync(desk.wiki.path('spool/pages/Notes.md'), 1, 1);
      await desk.wiki.applies(gpg.signed(part(text), alice));
      assert.equal(desk.page(), 'The new text of the page.\n');
    },
  },

  'docs/library.md': {
    async Library(desk, text) {
      desk.write('example.mjs', text);
      fs.mkdirSync(desk.path('node_modules'));
      fs.symlinkSync(projectRoot, desk.path('node_modules/moinspool'));
      assert.deepEqual(
        [await desk.type('node example.mjs'), desk.page()],
        ["applied [ 'Notes' ]\n", 'Hello.\n'],
      );
    },
  },

  'docs/messages.md': {
    async 'Fetch requests'(desk, text) {
      await desk.wiki.api.allow('alice', 'Store:Inbox', 'Fetch:Inbox');
      await desk.post('Left for later.', { page: 'Inbox', action: 'store' });
      desk.names['new/FILE'] = 'new/*';
      assert.match(
        await desk.typeInWiki(text),
        /"response":"spool\/responses\/new\/[^]*Request-Type: STAT[^]*Left for later\./,
      );
    },
  },

  'docs/provenance.md': {
    'A proof for someone else': testedBy('operation.test.js'),
    async Checkpoints(desk, text) {
      await desk.post('Hello.', { page: 'Beds' });
      assert.match(await desk.typeInWiki(text), /extends the checkpoint in checkpoint.asc/);
    },
    async 'Changes by the administrator'(desk, text) {
      await desk.post('Hello.');
      await desk.typeInWiki(text);
      const log = JSON.parse(await desk.typeInWiki("moinspool log 'Team notes' --json"));
      assert.deepEqual(
        log.map(({ action }) => action),
        ['rename', 'revert', 'delete'],
      );
    },
  },

  'docs/editing.md': {
    async 'Editing a page in your own editor'(desk, text) {
      await desk.post('Hello.');
      await desk.serve();
      await desk.type(text, { env: { EDITOR: 'sed -i s/Hello/Goodbye/' } });
      assert.equal(desk.page(), 'Goodbye.\n');
    },
  },

  'docs/moving.md': {
    async 'Moving in'(desk, text) {
      desk.write('old-wiki/Beds/North.md', 'Leeks.\n');
      assert.match(await desk.typeInWiki(text), /^Nothing was written.*\nImported .* pages=1 public=0/);
      assert.equal(desk.read('wiki/spool/pages/Old/Beds/North.md'), 'Leeks.\n');
    },
  },

  'docs/export.md': {
    async 'Make one'(desk, text) {
      desk.write(
        'wiki/config/site.yaml',
        desk.read('wiki/config/site.yaml').replace('public: []', 'public: [Notes]'),
      );
      await desk.post('Hello.');
      await desk.typeInWiki(text);
    },
    async 'Read and check it'(desk, text) {
      assert.match(await desk.typeInWiki(text), /^Hello\.\n[^]*The audit passed/);
    },
    'Write without a network': (desk, text) =>
      desk.typeInWiki(text, { env: { EDITOR: 'sed -i s/Hello/Goodbye/' } }),
    async 'Write without a network #2'(desk, text) {
      await desk.typeInWiki(text);
      assert.equal(desk.page(), 'Goodbye.\n\nWritten at sea.\n');
    },
  },

  'docs/git.md': {
    async 'The wiki in git'(desk, text) {
      desk.append('wiki/config/site.yaml', text);
      await desk.post('Hello.');
      assert.ok(fs.existsSync(desk.path('wiki/mirror.git/HEAD')));
    },
    async 'The wiki in git #2'(desk, text) {
      assert.match(await desk.type(text, { folder: 'clone' }), /^Author: .*<alice@example\.org>$/m);
    },
    async 'When the branch and the site disagree'(desk, text) {
      await desk.type(text);
      await desk.typeInWiki('moinspool run');
      const [main, earlier] = (await desk.typeInWiki('git -C mirror.git rev-parse main earlier')).split('\n');
      assert.equal(main, earlier);
    },
  },

  'docs/web.md': {
    async 'The wiki in a browser'(desk, text) {
      await desk.post('Hello.');
      desk.wiki.write(
        'config/site.yaml',
        desk.wiki.read('config/site.yaml').replace('public: []', 'public: [Notes]'),
      );
      const service = desk.startService(text.replace('serve', 'serve --listen 127.0.0.1:0'), {
        folder: 'wiki',
      });
      desk.names['http://127.0.0.1:8025'] = await until(
        () => /Listening on (\S+)\//.exec(service.stderr)?.[1],
      );
      assert.match(
        await desk.type('curl -sf --noproxy "*" http://127.0.0.1:8025/Notes'),
        /<p[^>]*>Hello\.<\/p>/,
      );
    },
    Settings(desk, text) {
      const { web } = settingsOf(desk, text);
      assert.deepEqual(
        [web.public, web.home, web.history, web.proofs],
        [['Home', 'Docs/*'], 'Home', true, false],
      );
    },
  },

  'docs/privacy.md': {
    async 'Who can read what'(desk, text) {
      await desk.typeInWiki(text);
      assert.match(desk.read('wiki/config/actions.yaml'), /Read:Garden\/\*/);
    },
  },
});
