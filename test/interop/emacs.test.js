import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { emacs, lisp } from '#support/emacs.js';
import { filesBelow, sha256, temporaryFile } from '#support/files.js';
import { moinspoolPath } from '#support/programs.js';
import { siteAndSender } from '#support/mail-program.js';

const { gpg, alice, template, lenientSite } = await siteAndSender();

/** Writes a mail in Message mode and presses C-c C-c. Gives what Emacs handed to `moinspool deliver`. */
function compose(site, command, text, options = {}) {
  const { to = 'wiki@example.org', attach = [] } = options;
  const { status, stderr } = emacs(
    `(require 'message)
     (defun deliver-to-site ()
       (goto-char (point-min))
       (re-search-forward (concat "^" (regexp-quote mail-header-separator) "$"))
       (replace-match "")
       (let ((coding-system-for-write 'binary))
         (unless (eq 0 (apply #'call-process-region nil nil ${lisp(process.execPath)} nil nil nil
                              ${lisp([moinspoolPath, '--site', site.root, 'deliver'])}))
           (error "Not delivered"))))
     (setq user-full-name "Alice"
           user-mail-address ${lisp(alice.address)}
           message-send-mail-function #'deliver-to-site
           mml-secure-openpgp-sign-with-sender t)
     (message-mail ${lisp(to)} "A change")
     (message-goto-body)
     (insert ${lisp(text)})
     (dolist (file ${lisp(attach)})
       (mml-attach-file file (mm-default-file-type file) nil "attachment"))
     (${command})
     (message-send-and-exit)`,
    { gpg },
  );
  assert.equal(status, 0, stderr);
  const [file] = site.mailIn('incoming');
  return fs.readFileSync(site.path(file), 'latin1');
}

async function outcomes(site) {
  return (await site.run()).map(({ status, reason }) => reason ?? status);
}

const text = 'Grüße, Привет, 日本語\n- a dash\nFrom here on\n.\n\n  indented = yes\n';
const picture = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const pictureName = `${sha256(picture).slice(0, 16)}-Größe_1.png`;

const forms = [
  { method: 'pgpmime', mode: 'sign', type: 'multipart/signed' },
  { method: 'pgpmime', mode: 'signencrypt', type: 'multipart/encrypted' },
  { method: 'pgp', mode: 'sign', type: 'text/plain' },
  { method: 'pgp', mode: 'signencrypt', type: 'text/plain' },
];

for (const { method, mode, type } of forms) {
  const command = `mml-secure-message-${mode === 'sign' ? 'sign' : 'encrypt'}-${method}`;
  suite(`Message mode with ${method} and ${mode}`, () => {
    test('opening lines name the page and the action, and the text arrives exactly', async () => {
      const site = template.clone();
      site.write('spool/pages/Café notes.txt', 'Old\n');
      fs.utimesSync(site.path('spool/pages/Café notes.txt'), 1, 1);
      const mail = compose(site, command, `Update-Page: Café notes\nUpdate-Action: replace\n\n${text}`);
      assert.equal(/^Content-Type: ([^;\n]+)/m.exec(mail)?.[1], type);
      assert.equal(mail.includes('-----BEGIN PGP MESSAGE-----'), mode === 'signencrypt');
      assert.deepEqual(await outcomes(site), ['applied']);
      assert.equal(site.page('Café notes'), text);
    });

    test('a subaddress names the page, and text that fits Latin-1 arrives exactly', async () => {
      const site = lenientSite();
      const tag = `<#secure method=${method} mode=${mode} recipients=wiki@example.org>`;
      compose(site, 'ignore', `${tag}\nGrüße\n`, { to: 'wiki+Notes@example.org' });
      assert.deepEqual(await outcomes(site), ['applied']);
      assert.equal(site.page(), 'Grüße\n');
    });

    test('an attachment is saved byte for byte, and named on the page', async () => {
      const site = template.clone();
      compose(site, command, `Update-Page: Notes\n\n${text}`, {
        attach: [temporaryFile(picture, 'Größe 1.png')],
      });
      assert.deepEqual(await outcomes(site), ['applied']);
      assert.equal(site.page(), `${text}\nAttachment: ${pictureName}\n`);
      assert.deepEqual(filesBelow(site.path('spool/attachments')), [`Notes/${pictureName}`]);
      assert.deepEqual(fs.readFileSync(site.path('spool/attachments/Notes', pictureName)), picture);
    });

    test('ASCII text, whose part gets no head, arrives beside an attachment too', async () => {
      const site = template.clone();
      compose(site, command, 'Update-Page: Notes\n\nHello\n', {
        attach: [temporaryFile(picture, 'Größe 1.png')],
      });
      assert.deepEqual(await outcomes(site), ['applied']);
      assert.equal(site.page(), `Hello\n\nAttachment: ${pictureName}\n`);
    });

    test("a store keeps the author's signature, and gpg verifies it there", async () => {
      const site = template.clone();
      compose(site, command, `Update-Page: Inbox\nUpdate-Action: store\n\n${text}`);
      assert.deepEqual(await outcomes(site), ['applied']);
      const kept = fs.readFileSync(site.path(site.mailIn('stores/Inbox')[0]), 'latin1');
      const { signers } = method === 'pgpmime' ? gpg.verify(kept) : gpg.open(kept);
      assert.deepEqual(signers, [alice.fingerprint]);
    });

    test('the Date lies outside the signature, and is enough', async () => {
      const site = template.clone();
      const mail = compose(site, command, 'Update-Page: Notes\n\nHello\n');
      assert.deepEqual(await outcomes(site), ['applied']);
      await template.clone().refuses(mail.replace(/^Date: .*\n/m, ''), 'missing-date');
      await site.ignoresAsDuplicate(mail.replace(/^Date: .*/m, 'Date: Mon, 1 Jan 2001 00:00:00 +0000'));
    });
  });
}

test('inline text between rules that look like MIME delimiters stays text', async () => {
  const site = lenientSite();
  const ruled = '----\n\nHello\n\n------\n';
  compose(site, 'mml-secure-message-sign-pgp', ruled, { to: 'wiki+Notes@example.org' });
  assert.deepEqual(await outcomes(site), ['applied']);
  assert.equal(site.page(), ruled);
});
