// What a sender has at hand: key files, a home folder, and a store to fetch from.
import fs from 'node:fs';
import { filesBelow, temporaryFile, temporaryFolder } from './files.js';
import { alice, bob, carol, encrypted, part, signed, stored } from './mail.js';
import { startServer } from './server.js';
import { makeSite } from './site.js';

export const [aliceKey, bobKey, carolKey] = [alice.secretKey, bob.secretKey, carol.publicKey].map((key) =>
  temporaryFile(key),
);
export const home = () => ({ cwd: temporaryFolder(), env: { XDG_STATE_HOME: temporaryFolder() } });

export async function inbox(t) {
  const site = await makeSite({ settings: 'require_signed_target: false' });
  await site.applies(signed(stored('plain\nFrom here')));
  await site.applies(
    signed(
      await encrypted(await signed(part('sealed'), bob, { headers: { 'X-Moinspool-User': 'boss' } }), alice),
      alice,
      {
        headers: { 'Update-Page': 'Inbox' },
      },
    ),
  );
  await site.applies(
    signed(await encrypted('for someone else', carol), alice, { headers: { 'Update-Page': 'Inbox' } }),
  );
  const keys = ['--sign', aliceKey, '--site-key', temporaryFile(site.publicKey)];
  return { site, keys, url: t ? (await startServer(t, site)).url : '' };
}

export const mailIn = (maildir) =>
  filesBelow(maildir).map((file) => fs.readFileSync(`${maildir}/${file}`, 'utf8'));
