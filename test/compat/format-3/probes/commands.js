// What the commands that the release added do with the sample. They need openssl.
import { X509Certificate } from 'node:crypto';
import { temporaryFile } from '#support/files.js';
import { decrypt, encrypt, verify } from '#support/smime-openssl.js';
import { smimeSigned } from '#support/smime.js';
import { plain } from '#support/typed.js';
import { rows } from '../../recording.js';
import { holder, sample, upgradedSample } from '../sample.js';

const fingerprintOf = (pem) => new X509Certificate(pem).fingerprint256.replaceAll(':', '');

export const probes = {
  async 'a committed batch takes effect once, and openssl accepts the proof of each old revision'(
    release,
    see,
  ) {
    const folder = await upgradedSample(release, 'committed');
    await folder.open().run();
    see('pages', folder.contents().pages);
    see('log', rows((await folder.json('log Notes')).json[0], 'revision', 'action', 'user', 'signer'));
    for (const [page, revision] of [
      ['Notes', 1],
      ['Notes', 2],
      ['Notes', 4],
      ['Plan', 1],
    ]) {
      const printed = async (option) => (await folder.command(`log ${page} ${option} ${revision}`)).stdout;
      const key = await printed('--signer-key');
      const signed = verify(await printed('--proof'), { file: temporaryFile(key) });
      see(`${page} ${revision}`, [fingerprintOf(key), /Update-Page: \w+\s+([^\r]+)/.exec(signed)?.[1]]);
    }
    see('audit', (await folder.command('audit')).code);
    folder.assertHistoryOf(sample.states.pending);
  },

  async "the site's old certificate decrypts, and signs the queued receipt and new ones"(release, see) {
    const folder = await upgradedSample(release);
    const { stdout } = await folder.command('key export --smime');
    see('certificate', fingerprintOf(stdout));
    const [own, dora] = [{ file: temporaryFile(stdout) }, holder('dora')];
    const fresh = encrypt(smimeSigned(plain('Update-Page: Plan\n\nAfter the upgrade.\n'), dora), own);
    see('outcomes', rows(await folder.take(fresh, sample.mail.encrypted), 'status', 'pages').sort());
    const receipts = folder.sent().map(({ mail }) => verify(decrypt(mail, dora), own));
    see('receipts', receipts.map((text) => text.match(/^(Status|Page): \w+/gm)?.join(', ')).sort());
  },

  async 'a certificate is admitted from old refused mail, and an old one is removed'(release, see) {
    const folder = await upgradedSample(release);
    await folder.open().run();
    const [{ keys }] = (await folder.json('rejected show newcomer.eml')).json;
    see('carried', rows(keys, 'fingerprint'));
    for (const words of [
      `key import --from-rejected newcomer.eml --user fay --fingerprint ${keys[0].fingerprint}`,
      'allow fay Update:*',
      'rejected retry newcomer.eml',
      `key remove ${sample.holders.emil.fingerprint}`,
      'key generate ci@example.org --smime --output ci.pem',
      'audit',
    ])
      see(words, (await folder.command(words)).code);
    const late = smimeSigned(plain('Update-Page: Notes\n\nToo late.\n'), holder('emil'));
    see('removed', rows(await folder.take(late), 'status', 'reason'));
    see('pages', folder.contents().pages);
  },
};
