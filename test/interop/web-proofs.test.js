// The steps for checking a proof, run as the web view shows them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { DomUtils } from 'htmlparser2';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { clearsigned, inline, makePerson, multipart, part, signed } from '#support/mail.js';
import { moinspoolPath, succeed } from '#support/programs.js';
import { python } from '#support/provider.js';
import { dora, importFor, smimeSigned } from '#support/smime.js';
import { addSshUser, sshMessage } from '#support/ssh.js';
import { withWebView } from '#support/web.js';

test('the steps verify the proof of every scheme, in one folder, and print its text', async () => {
  const site = withWebView(await makeVouchingWiki({ web: "{public: ['*'], proofs: true}" }));
  const six = await makePerson('six', { type: 'curve25519', config: { v6Keys: true } });
  await site.api.importKey(six.publicKey, { user: 'alice' });
  await importFor(site, 'alice', dora);
  const ssh = await addSshUser(site, 'alice');
  const text = 'Grüße aus 東京';
  const named = (page) => ({ 'Update-Page': `=?utf-8?b?${Buffer.from(page).toString('base64')}?=` });
  const encoded = (headers) =>
    part(`${Buffer.from(text).toString('base64')}\n`, { 'Content-Transfer-Encoding': 'base64', ...headers });
  const quoted = part('Gr=C3=BC=C3=9Fe aus =E6=9D=B1=E4=BA=AC=1B[2J\n', {
    'Content-Transfer-Encoding': 'quoted-printable',
  });

  const cwd = temporaryFolder();
  // No name server is asked.
  const start = `moinspool() { ${process.execPath} ${moinspoolPath} "$@"; }; dig() { :; }`;
  const env = { ...new Gpg().env, LC_ALL: 'C.UTF-8', PATH: `${path.dirname(python)}:${process.env.PATH}` };
  for (const [page, mailFor, verdict] of [
    ['東京', (page) => signed(multipart('mixed', [quoted], named(page))), /gpg: Good signature/],
    [
      '京都',
      (page) => signed(encoded(named(page)), six),
      new RegExp(`Good signature from ${six.fingerprint}`),
    ],
    [
      'Inline',
      async (page) => inline(await clearsigned(`Update-Page: ${page}\n\n${text}`)),
      /Good signature/,
    ],
    ['-Café/$(x) "y"', (page) => smimeSigned(encoded(named(page))), /Verification successful/],
    ['ssh', (page) => ssh.signed(sshMessage(`${text}\n`, named(page))), /Good "moinspool" signature/],
    ['SSH', (page) => vouched(multipart('mixed', [encoded()]), named(page)), /^True$/m],
  ]) {
    await site.applies(mailFor(page));
    const view = await site.get(`/${page.split('/').map(encodeURIComponent).join('/')}?action=diff&to=1`);
    for (const action of ['proof', 'signer-key']) {
      const link = view.elements.find(({ attribs }) => attribs.href?.includes(`action=${action}`));
      const { headers, bytes } = await site.get(link.attribs.href);
      const [, name] = /filename="(.*?)"/.exec(headers['content-disposition']);
      fs.writeFileSync(`${cwd}/${name}`, bytes, { flag: 'wx' });
    }
    const steps = view.elements.filter(({ tagName }) => tagName === 'pre').map(DomUtils.textContent);
    const { stdout, stderr } = succeed('sh', ['-ec', [start, ...steps].join('\n')], { cwd, env });
    assert.match(stdout + stderr, verdict);
    assert.ok(stdout.includes(text) && stdout.includes(`Update-Page: ${String(page)}\n`), stdout);
    assert.ok(!stdout.includes('\x1b'));
  }
});
