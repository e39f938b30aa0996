import assert from 'node:assert/strict';
import { test } from 'node:test';
import { join } from 'shlex';
import { call } from '#support/call.js';
import { editableSite, editing, resumption, scriptedEditor } from '#support/editor.js';
import { temporaryFile } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { alice, signed, update } from '#support/mail.js';
import { launch, moinspoolPath, succeed, until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';

test('edit and send mailto: work with a key in GnuPG', async () => {
  const [site, gpg, sendmail] = [await editableSite(), new Gpg(), recordingSendmail()];
  succeed('gpg', ['--batch', '--import'], { input: alice.secretKey, env: gpg.env });
  const editor = await scriptedEditor(site, [
    { text: 'one\n', mail: signed(update('one\n\ntwo')) },
    { text: 'three\n' },
  ]);
  const where = { env: { ...editor.env, ...gpg.env, EMAIL: '' } };
  const keys = ['--gpg', '--sign', 'alice@example.org', '--page', 'Notes'];
  const { stderr } = await call(['edit', site.root, ...keys], where);
  assert.equal(site.page(), 'three\n', stderr);

  const way = ['--config', temporaryFile(''), '--sendmail', sendmail.program];
  await call(['send', 'mailto:wiki@example.org', 'four', ...keys, ...way], where);
  assert.equal(sendmail.sent()[0].args, '-i -f alice@example.org -- wiki@example.org');
});

test('after the terminal has closed, the next edit leads back to the text', async (t) => {
  const site = await editableSite();
  const editor = await scriptedEditor(site, [{ run: 'echo typed > "$1"; exec sleep 20' }, {}, {}]);
  const command = join([process.execPath, moinspoolPath, ...editing(site.root)]);
  const terminal = launch(t, 'script', ['-qc', command, '/dev/null'], { env: editor.env });
  await until(() => editor.kept()[0] === 'typed\n');
  terminal.child.kill('SIGKILL');
  await terminal.closed;
  const next = await call(editing(site.root), editor);
  assert.equal(next.stdout, 'unchanged\n');
  assert.deepEqual([(await call(resumption(next), editor)).stdout, site.page()], ['applied\n', 'typed\n']);
});
