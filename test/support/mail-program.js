import fs from 'node:fs';
import path from 'node:path';
import { initSite } from 'moinspool';
import { temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { allRights, TestSite } from '#support/site.js';

/** A site and a sender's keyring after the steps of docs/mail-programs.md, under the trust model that a user has. */
export async function siteAndSender() {
  const gpg = new Gpg();
  const alice = gpg.makePerson('alice');
  const api = await initSite(temporaryFolder(), { name: 'Wiki <wiki@example.org>' });
  await api.importKey(alice.publicKey, { user: 'alice' });
  const template = new TestSite(api.root, await api.publicKey());
  template.write('config/actions.yaml', `alice: ${allRights}\n`);

  const siteKey = String(gpg.importKey(template.publicKey));
  fs.appendFileSync(path.join(gpg.home, 'gpg.conf'), 'trust-model pgp\n');
  gpg.run(['--quick-lsign-key', siteKey]);
  /** For mail whose page is named only by an unsigned To. */
  const lenientSite = () => {
    const site = template.clone();
    site.write('config/site.yaml', 'require_signed_target: false\n');
    return site;
  };
  return { gpg, alice, template, lenientSite, siteKey };
}
