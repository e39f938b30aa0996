import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { before, suite, test } from 'node:test';
import { filesBelow, sha256, temporaryFile, temporaryFolder } from '#support/files.js';
import { fetchRequest, part, partsOf, utf8 } from '#support/mail.js';
import { moinspoolPath, succeed, until } from '#support/programs.js';
import { siteAndSender } from '#support/mail-program.js';

const { gpg, alice, template, lenientSite, siteKey } = await siteAndSender();

const muttrc = String.raw`
set crypt_use_gpgme crypt_autosign pgp_default_key=${alice.fingerprint}
crypt-hook '^wiki(\+.*)?@example\.org$' ${siteKey}
unset crypt_confirmhook
set from=${alice.address} realname=Alice hostname=example.org editor=true sendmail=false
set copy=no folder=~ spoolfile=/dev/null sleep_time=0 abort_unmodified=no
`;

/**
 * mutt signs only on a terminal, so it gets a tmux server of its own. `use` gets a function that types
 * keys, waits for the screen to show a text, and gives the screen.
 */
async function withMutt(args, settings, use) {
  const home = temporaryFolder();
  const env = { ...gpg.env, HOME: home, TMPDIR: home, LC_ALL: 'C.UTF-8' };
  const server = ['-u', '-f', '/dev/null', '-S', path.join(home, 'tmux')];
  const tmux = (...words) => succeed('tmux', [...server, ...words], { env }).stdout;
  const mutt = ['mutt', '-n', '-F', temporaryFile(`${muttrc}${settings}\n`), ...args];
  const showStatus = ['sh', '-c', '"$@"; echo "mutt ended with $?"; read line', 'sh'];
  tmux('new-session', '-d', '-x', '160', '-y', '60', ...showStatus, ...mutt);
  try {
    await use(async (keys, expected) => {
      if (keys.length > 0) tmux('send-keys', ...keys);
      const screen = await until(() => {
        const shown = tmux('capture-pane', '-p');
        return (shown.includes(expected) || shown.includes('mutt ended')) && shown;
      }).catch(() => tmux('capture-pane', '-p'));
      assert.ok(screen.includes(expected), `mutt never showed "${expected}":\n${screen.trim()}`);
      return screen;
    });
  } finally {
    tmux('kill-server');
  }
}

/** Sends a mail to `moinspool deliver`, has it applied, and gives it as it arrived. */
async function send(site, settings, text, options = {}) {
  const { to = 'wiki@example.org', subject = 'A change', attach } = options;
  // mutt adds the recipients as arguments, which deliver does not take.
  const deliver = `#!/bin/sh\nexec '${process.execPath}' '${moinspoolPath}' --site '${site.root}' deliver\n`;
  const sendmail = temporaryFile(deliver);
  fs.chmodSync(sendmail, 0o755);
  const args = ['-s', subject, '-i', temporaryFile(text), ...(attach ? ['-a', attach] : []), '--', to];
  await withMutt(args, `set sendmail=${sendmail}\n${settings}`, async (press) => {
    await press([], 'To: ');
    await press(['Enter'], 'Subject: ');
    await press(['Enter'], 'y:Send');
    await press(['y'], 'mutt ended with 0');
  });
  const mail = fs.readFileSync(site.path(site.mailIn('incoming')[0]), 'latin1');
  assert.deepEqual(
    (await site.run()).map(({ status, detail }) => (status === 'applied' ? status : detail)),
    ['applied'],
  );
  return mail;
}

const headOf = (mail) => mail.slice(0, mail.search(/\r?\n\r?\n/));
const fieldOf = (mail, name) => new RegExp(`^${name}: (.*)`, 'm').exec(headOf(mail))?.[1];

const text = 'Grüße, Привет, 日本語\n- a dash\nFrom here on\n.\n\n  indented = yes\n';
const picture = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const pictureName = `${sha256(picture).slice(0, 16)}-Größe_1.png`;

const encrypt = 'set crypt_autoencrypt';
const protect = 'set crypt_protected_headers_write';
const mimeForms = [
  { title: 'signed', settings: '', type: 'multipart/signed' },
  { title: 'signed, with protected headers', settings: protect, type: 'multipart/signed' },
  { title: 'signed and encrypted', settings: encrypt, type: 'multipart/encrypted' },
  {
    title: 'signed and encrypted, with protected headers',
    settings: `${encrypt}\n${protect}`,
    type: 'multipart/encrypted',
  },
];

for (const { title, settings, type } of mimeForms) {
  suite(`mutt sends mail that is ${title}`, () => {
    test('opening lines name the page and the action, and the text arrives exactly', async () => {
      const site = template.clone();
      site.write('spool/pages/Café notes.txt', 'Old\n');
      fs.utimesSync(site.path('spool/pages/Café notes.txt'), 1, 1);
      const mail = await send(site, settings, `Update-Page: Café notes\nUpdate-Action: replace\n\n${text}`);
      assert.equal(fieldOf(mail, 'Content-Type')?.split(';')[0], type);
      assert.equal(site.page('Café notes'), text);
    });

    test('a subaddress names the page, which gets Latin-1 text and an attachment', async () => {
      const site = lenientSite();
      const attach = temporaryFile(picture, 'Größe 1.png');
      await send(site, settings, 'Grüße\n', { to: 'wiki+Notes@example.org', attach });
      assert.equal(site.page(), `Grüße\n\nAttachment: ${pictureName}\n`);
      assert.deepEqual(filesBelow(site.path('spool/attachments')), [`Notes/${pictureName}`]);
      assert.deepEqual(fs.readFileSync(site.path('spool/attachments/Notes', pictureName)), picture);
    });
  });
}

for (const [title, settings, armor] of [
  ['signed', '', 'SIGNED MESSAGE'],
  ['signed and encrypted', encrypt, 'MESSAGE'],
]) {
  test(`mutt sends inline PGP that is ${title}`, async () => {
    const site = template.clone();
    // mutt's GPGME back end writes no inline PGP.
    const classic = 'source /etc/Muttrc.d/gpg.rc\nset nocrypt_use_gpgme pgp_autoinline';
    const mail = await send(site, `${classic}\n${settings}`, `Update-Page: Notes\n\n${text}`);
    assert.match(String(fieldOf(mail, 'Content-Type')), /^text\/plain/);
    assert.ok(mail.includes(`\n\n-----BEGIN PGP ${armor}-----\n`), mail);
    assert.equal(site.page(), text);
  });
}

test('with require_signed_target, a subaddress counts once mutt protects its headers', async () => {
  const site = template.clone();
  site.write('config/site.yaml', 'require_signed_target: true\n');
  const to = 'wiki+Notes@example.org';
  await site.refuses(await send(lenientSite(), '', 'Unprotected\n', { to }), 'no-target');
  await send(site, protect, 'Protected\n', { to });
  assert.equal(site.page(), 'Protected\n');
});

suite('a store in a mail reader', () => {
  const filled = template.clone();
  const from = 'Alice <alice@example.org>';
  const subjectOf = (index) => `Grüße ${index}`;
  const bodyOf = (index) => `Update-Page: Inbox\nUpdate-Action: store\n\nText ${index}: Привет\n`;
  const fromMutt = ['', protect, `${encrypt}\n${protect}\nset pgp_retainable_sigs`];
  /** Signed and encrypted in one OpenPGP message, over CRLF line ends as RFC 3156 asks. */
  const combined = fromMutt.length;
  /** The same from mutt, which signs its LF line ends. No multipart/signed can carry those. */
  const combinedOverLf = combined + 1;
  const dates = [];

  before(async () => {
    const leave = async (settings) => {
      const index = dates.length;
      const mail = await send(filled, settings, bodyOf(index), { subject: subjectOf(index) });
      dates.push(fieldOf(mail, 'Date'));
    };
    for (const settings of fromMutt) await leave(settings);
    const headers = {
      From: from,
      Date: 'Mon, 01 Jan 2001 00:00:00 +0000',
      Subject: `=?utf-8?q?Gr=C3=BC=C3=9Fe_${combined}?=`,
    };
    const content = part(utf8(bodyOf(combined)), { ...headers, 'Content-Transfer-Encoding': '8bit' });
    await filled.applies(gpg.encrypted(content, filled, { signedBy: alice }));
    dates.push(headers.Date);
    await leave(`${encrypt}\n${protect}`);
  });

  /** Indexes the store, and gives a function that runs notmuch on it. */
  function notmuchOn(site) {
    const home = temporaryFolder();
    const config = temporaryFile(`[database]\npath=${home}\nmail_root=${site.path('spool/stores/Inbox')}\n`);
    const env = { ...gpg.env, HOME: home, LC_ALL: 'C.UTF-8' };
    const notmuch = (...args) => succeed('notmuch', [`--config=${config}`, ...args], { env }).stdout;
    notmuch('new');
    return notmuch;
  }

  const query = (index) => `subject:"${subjectOf(index)}"`;

  test("notmuch shows From, Date, Subject and the text, and verifies the author's signature", () => {
    const notmuch = notmuchOn(filled.clone());
    const shown = dates.map((_, index) => {
      const [[[{ headers, body, crypto }]]] = JSON.parse(
        notmuch('show', '--format=json', '--verify', query(index)),
      );
      const signatures = crypto.signed?.status.map(({ status, fingerprint }) => `${status} ${fingerprint}`);
      return [
        headers.From,
        Date.parse(headers.Date),
        headers.Subject,
        body[0].content[0].content,
        signatures,
      ];
    });
    const good = (index) => (index === combinedOverLf ? undefined : [`good ${alice.fingerprint}`]);
    assert.deepEqual(
      shown,
      dates.map((date, index) => [from, Date.parse(date), subjectOf(index), bodyOf(index), good(index)]),
    );
  });

  test('gpg verifies signed-original.asc, which stands in where the reader cannot verify', () => {
    const original = notmuchOn(filled.clone())('show', '--part=3', query(combinedOverLf));
    const { content, signers } = gpg.open(original);
    assert.deepEqual(signers, [alice.fingerprint]);
    assert.match(content, new RegExp(`^Text ${combinedOverLf}: `, 'm'));
  });

  test("mutt shows From, Date, Subject and the text, and verifies the author's signature", async () => {
    await withMutt(['-f', filled.clone().path('spool/stores/Inbox')], 'set sort=subject', async (press) => {
      await press([], `Msgs:${dates.length}`);
      for (const [index, date] of dates.entries()) {
        const screen = await press(
          index === 0 ? ['1', 'Enter', 'Enter'] : ['J'],
          `${index + 1}/${dates.length}: Alice`,
        );
        const lines = screen.split('\n');
        for (const line of [
          `From: ${from}`,
          `Date: ${date}`,
          `Subject: ${subjectOf(index)}`,
          `Text ${index}: Привет`,
        ])
          assert.ok(lines.includes(line), `${line}\n${screen}`);
        assert.equal(
          lines.includes(`Good signature from: alice <${alice.address}>`),
          index !== combinedOverLf,
          screen,
        );
      }
    });
  });

  test('RETR returns arrival order after mutt and notmuch have moved and flagged files', async () => {
    const site = filled.clone();
    await withMutt(['-f', site.path('spool/stores/Inbox')], 'set sort=subject nomark_old', async (press) => {
      await press([], `Msgs:${dates.length}`);
      await press(['1', 'Enter', 'F'], 'Flag:1');
      await press(['q'], 'mutt ended with 0');
    });
    notmuchOn(site)('tag', '-unread', '+replied', query(2));
    assert.deepEqual(
      site.mailIn('stores/Inbox').map((file) => file.replace(/^.*\/(new|cur)\/[^:]+/, '$1')),
      ['new:2,F', 'new', 'cur:2,RS', 'new', 'new'],
    );

    assert.equal((await site.send(gpg.signed(fetchRequest(['RETR']), alice))).status, 'answered');
    const response = gpg.verify(gpg.open(site.read(site.mailIn('responses')[0])).content);
    const [, messages] = partsOf(response.content);
    assert.deepEqual(
      partsOf(messages.raw).map(({ raw }) => Number(/^Text (\d)/m.exec(raw)?.[1])),
      [0, 1, 2, 3, 4],
    );
  });
});
