import { changeConfiguration } from '../../../admin/hold.js';
import type { HeldKey } from '../../../admin/keys/held-keys.js';
import { importKeys } from '../../../admin/keys/key-folder.js';
import { UsageError } from '../../../errors/failures.js';
import { readGivenFiles } from '../../../keys/given-keys.js';
import { readPassphrase } from '../../../keys/passphrase.js';
import { type Call, defineCommand, jsonOption } from '../../command.js';
import { readNamedFile, siteOf } from '../../input.js';
import { reportKeys, warnAboutKeys } from '../../keys/key-report.js';
import { warn } from '../../output.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

const options = {
  user: { value: 'NAME', help: 'Map the keys to this user' },
  'site-key': { help: "Make this secret key, or certificate with its key, the site's own" },
  'unlock-with': { value: 'FILE', help: 'The passphrase of a PKCS #12 file or a PEM key' },
  'from-rejected': { value: 'NAME', help: 'Take the key that this refused mail carries, in place of a FILE' },
  fingerprint: {
    value: 'F',
    multiple: true,
    help: 'The fingerprint of that key, once you have compared it with its owner; may repeat',
  },
  ...jsonOption,
} as const;

async function fromFiles(call: Call<typeof options>): Promise<HeldKey[]> {
  const { user, 'site-key': asSiteKey, 'unlock-with': own, 'passphrase-file': general } = call.options;
  if (call.args.length === 0)
    throw new UsageError('FILE is missing. Name a key file, or a refused mail with --from-rejected.');
  if (call.options.fingerprint)
    throw new UsageError('--fingerprint goes with --from-rejected. Leave it out.');
  const files = await Promise.all(
    call.args.map(async (name) => ({
      data: await readNamedFile(name),
      source: name === '-' ? 'The input' : name,
    })),
  );
  const given = await readGivenFiles(files, {
    passphrase: () => readPassphrase(own ?? general),
    remedy: 'Write its passphrase into a file, and name that with --unlock-with.',
  });
  const sets = Object.values(given).flat();
  const site = sets.some((set) => set.needsSitePassphrase) ? await unlockedSite(call) : siteOf(call);
  const keys = await changeConfiguration(site, () => importKeys(site, given, { user, asSiteKey }));
  for (const sentence of sets.flatMap((set) => set.leftOut ?? [])) warn(sentence);
  return keys;
}

async function fromRejected(call: Call<typeof options>, name: string): Promise<HeldKey[]> {
  const { user, fingerprint, 'site-key': asSiteKey, json } = call.options;
  if (call.args.length > 0 || asSiteKey)
    throw new UsageError('--from-rejected takes no FILE and no --site-key.');
  if (user === undefined || !fingerprint) {
    throw new UsageError(
      `--from-rejected needs --user and --fingerprint. "moinspool rejected show ${name}" prints the fingerprint. Compare it with the key's owner, but not by mail.`,
    );
  }
  const { admitFromRejected } = await import('../../../admin/keys/admit.js');
  const site = await unlockedSite(call);
  const keys = await changeConfiguration(site, () => admitFromRejected(site, name, user, fingerprint));
  const held = (await site.config()).actions.get(keys[0]?.user ?? '') ?? [];
  const first = held.length > 0 ? '' : `Give ${user} permissions with "moinspool allow". Then `;
  if (!json) warn(`${first}"moinspool rejected retry ${name}" takes the mail again.`);
  return keys;
}

export default defineCommand({
  summary: 'Add or merge keys, revocations and S/MIME certificates; "-" is standard input',
  args: '[FILE]...',
  options,
  example: 'gpg --export alice@example.org | moinspool key import - --user alice',
  async run(call) {
    const { json, 'from-rejected': name } = call.options;
    const keys = await (name === undefined ? fromFiles(call) : fromRejected(call, name));
    reportKeys(keys, json);
    warnAboutKeys(keys);
    const keyring = await siteOf(call).keyring();
    for (const scheme of new Set(keys.filter(({ user }) => user !== undefined).map((key) => key.scheme))) {
      const lack = keyring.lackOfSiteKey(scheme);
      if (lack && !json) warn(lack.toAdministrator);
    }
  },
});
