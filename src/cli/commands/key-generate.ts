import fs from 'node:fs';
import { changeConfiguration } from '../../admin/hold.js';
import type { HeldKey } from '../../admin/keys/held-keys.js';
import { generateFor, importKeys } from '../../admin/keys/key-folder.js';
import { replaceFile } from '../../disk/write.js';
import { InputError, UsageError } from '../../errors/failures.js';
import { readPassphrase } from '../../keys/passphrase.js';
import { statusOfKey } from '../../schemes/openpgp/keys/status.js';
import { armorKey } from '../../schemes/openpgp/keys/key.js';
import type { KeyStatus } from '../../schemes/scheme.js';
import type { Site } from '../../site/site.js';
import { type Call, defineCommand, jsonOption } from '../command.js';
import { durationOption } from '../input.js';
import { reportKeys } from '../key-report.js';
import { unlockedSite } from '../terminal/site-passphrase.js';

const options = {
  user: { value: 'NAME', help: 'Map the key to this user' },
  'site-key': { help: "Make it the site's own key; the old one still decrypts" },
  smime: { help: "Make an S/MIME certificate; the site's own, unless --user or --output is given" },
  output: { value: 'FILE', help: 'Write the secret key to this new file; needs no site' },
  expires: { value: 'TIME', help: 'Its lifetime, such as 2y' },
  ...jsonOption,
} as const;

interface Terms {
  lifetime?: number;
  now: number;
}

const certificates = () => import('../../admin/keys/certificates.js');

function required(userId: string | undefined): string {
  if (userId !== undefined) return userId;
  throw new UsageError("Name the key's owner, such as 'Build server <ci@example.org>'.");
}

async function inKeyring(
  site: Site,
  { args: [userId], options: given }: Call<typeof options>,
  terms: Terms,
): Promise<HeldKey[]> {
  const { user, smime, 'site-key': asSiteKey } = given;
  if (smime) {
    const { generateCertificateFor, importCertificates, siteUserId } = await certificates();
    const isOwn = asSiteKey ?? user === undefined;
    const identity = await generateCertificateFor(
      userId ?? (isOwn ? await siteUserId(site) : required(user)),
      terms,
    );
    const made = { certificates: [identity.certificate], identities: [identity] };
    return importCertificates(site, made, { user, asSiteKey: isOwn });
  }
  // The new key is locked as the site's others are.
  const passphrase = (await site.keyring()).passphrase();
  const key = await generateFor(userId ?? user ?? 'moinspool site', { ...terms, passphrase });
  return importKeys(site, { keys: [key], revocations: [] }, { user, asSiteKey });
}

async function forFile(
  userId: string,
  smime: boolean,
  terms: Terms & { passphrase?: string },
): Promise<[string, KeyStatus]> {
  if (!smime) {
    const key = await generateFor(userId, terms);
    return [armorKey(key), await statusOfKey(key, terms.now)];
  }
  const identity = await (await certificates()).generateCertificateFor(userId, terms);
  return [
    (await import('../../schemes/smime/certificates/file.js')).identityAsText(identity, terms.passphrase),
    (await import('../../schemes/smime/certificates/status.js')).statusOfCertificate(
      identity.certificate,
      terms.now,
    ),
  ];
}

export default defineCommand({
  summary: "Make a key pair or a certificate in the site's keyring, or in a file",
  args: '[USER-ID]',
  options,
  example: "moinspool key generate 'Build server <ci@example.org>' --user ci",
  async run(call) {
    const { user, output, json, smime = false, 'site-key': asSiteKey } = call.options;
    if (!asSiteKey && !smime) required(call.args[0] ?? user);
    const terms = { lifetime: durationOption('expires', call.options.expires), now: Date.now() };
    if (output === undefined) {
      const site = await unlockedSite(call);
      reportKeys(await changeConfiguration(site, () => inKeyring(site, call, terms)), json);
      return;
    }
    if (user !== undefined || asSiteKey)
      throw new UsageError('--output changes no site. Leave out --user and --site-key.');
    if (fs.existsSync(output)) throw new InputError(`${output} exists already. Name a new file.`);
    const passphrase = readPassphrase(call.options['passphrase-file']);
    const [text, status] = await forFile(required(call.args[0]), smime, { ...terms, passphrase });
    replaceFile(output, text, 0o600);
    reportKeys([{ ...status, secret: true, site: false }], json);
  },
});
