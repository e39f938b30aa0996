// Providers' signatures, against dkimpy and dnsmasq.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { schemes } from '#dist/schemes/table.js';
import { carolsMail, habits, makeVouchingWiki, vouched } from '#support/dkim.js';
import { temporaryFolder } from '#support/files.js';
import { ago, day, multipart, part } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { python, startProvider } from '#support/provider.js';
import { both, file } from '#support/typed.js';

/** Runs the steps that the web view shows, but for the one that asks DNS, and gives what they print. */
function dkimpyOn(proof, key) {
  const cwd = temporaryFolder();
  fs.writeFileSync(`${cwd}/proof-1.eml`, proof);
  fs.writeFileSync(`${cwd}/key-1.txt`, key);
  const files = { proof: 'proof-1.eml', key: 'key-1.txt', mail: 'signed-1.eml' };
  const command = schemes.dkim.proofCheck.steps(files).commands.slice(0, -1).join('\n');
  return succeed('sh', ['-c', command], { cwd, env: { PATH: path.dirname(python) } }).stdout.trim();
}

const evidenceOf = (site, page) =>
  ['--proof', '--signer-key'].map((option) => site.cli(['log', page, option, '1']).bytes);

test('what dkimpy signs counts, in every form, and dkimpy accepts its proof', async (t) => {
  const provider = await startProvider(t);
  const site = await makeVouchingWiki({ dns: `['${provider.dns}']` });
  const bodies = [
    ['Zoë  has\tthe key. \n \nTwo.\n\n\n', /^Zoë {2}has\tthe key\.\s+Two\.\n$/],
    [part('Zo\xeb.\n', { 'Content-Type': 'text/plain; charset=iso-8859-1' }), /^Zoë\.\n$/],
    [multipart('mixed', [both('A plan.', '<p>A plan.</p>'), file('plan.png')]), /^A plan\.\n\n!\[/],
  ];
  let count = 0;
  for (const forms of ['simple/simple', 'simple/relaxed', 'relaxed/simple', 'relaxed/relaxed']) {
    for (const [body, expected] of bodies) {
      const [page, type] = [`Voilà ${++count}`, count % 2 ? 'rsa' : 'ed25519'];
      const names = body.includes('iso-8859') ? habits.icloud : habits.gmail;
      const mail = provider.sign(carolsMail(body, { Subject: page.replace(' ', '\n\t') }), names, {
        type,
        forms,
      });
      // As a delivery agent leaves it.
      await site.applies(`Received: by mx.example.org\n${mail.replaceAll('\r', '')}`);
      assert.match(site.page(page), expected);
      await site.ignoresAsDuplicate(mail);
      const [proof, key] = evidenceOf(site, page);
      assert.equal(dkimpyOn(proof, key), 'True', `${type} ${forms}`);
      assert.doesNotMatch(String(proof), /^Received/m);
    }
  }
  await provider.stopDns();
  site.output(['audit', '--strict']);
});

test('a proof can be checked after its signature has expired, and a changed one fails', async () => {
  const site = await makeVouchingWiki();
  const tags = `x=${Math.floor(ago(2 * day) / 1000)};`;
  await site.applies(vouched('One.\n', { Date: ago(9 * day).toUTCString() }, { tags }), {
    arrival: ago(8 * day),
  });
  await site.applies(
    vouched(
      'Two.\n',
      { 'Update-Action': 'store', 'Update-Page': 'Inbox' },
      { names: `update-page:update-action:${habits.gmail}` },
    ),
  );
  const [proof, key] = evidenceOf(site, 'Notes');
  assert.deepEqual(
    [proof, site.store()[0], String(proof).replace('One', 'Two')].map((mail) => dkimpyOn(mail, key)),
    ['True', 'True', 'False'],
  );
});

test('mail waits while the name server is down, and is refused if that has no such key', async (t) => {
  const provider = await startProvider(t);
  const site = await makeVouchingWiki({ dns: `['${provider.dns}']` });
  const mail = provider.sign(carolsMail('One.\n'), habits.gmail);
  await site.refuses(mail.replace('s=rsa', 's=gone'), 'bad-signature');
  await provider.stopDns();
  site.drop(mail);
  assert.equal(site.cli(['run']).status, 75);
  await provider.startDns();
  site.output(['run']);
  assert.equal(site.page(), 'One.\n');
});
