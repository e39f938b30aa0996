import fs from 'node:fs';
import { generateFor, importKeys } from '../../admin/key-folder.js';
import { replaceFile } from '../../disk/write.js';
import { InputError, UsageError } from '../../errors/failures.js';
import { readPassphrase } from '../../keys/passphrase.js';
import { statusOfKey } from '../../pgp/key-status.js';
import { armorKey } from '../../pgp/keys.js';
import { defineCommand, jsonOption } from '../command.js';
import { administer, durationOption } from '../input.js';
import { reportKeys } from '../key-report.js';
import { unlockedSite } from '../terminal/site-passphrase.js';

export default defineCommand({
  summary: "Make a key pair in the site's keyring, or in a file",
  args: '[USER-ID]',
  options: {
    user: { value: 'NAME', help: 'Map the key to this user' },
    'site-key': { help: "Make it the site's own key; the old one still decrypts" },
    output: { value: 'FILE', help: 'Write the secret key to this new file; needs no site' },
    expires: { value: 'TIME', help: 'Its lifetime, such as 2y' },
    ...jsonOption,
  },
  example: "moinspool key generate 'Build server <ci@example.org>' --user ci",
  async run(call) {
    const { user, output, json, 'site-key': asSiteKey } = call.options;
    const userId = call.args[0] ?? user ?? (asSiteKey ? 'moinspool site' : undefined);
    if (userId === undefined)
      throw new UsageError("Name the key's owner, such as 'Build server <ci@example.org>'.");
    const terms = { lifetime: durationOption('expires', call.options.expires), now: Date.now() };
    if (output === undefined) {
      // The new key is locked as the site's others are.
      const passphrase = (await (await unlockedSite(call)).keyring()).passphrase();
      const held = await administer(call, async (site) => {
        const key = await generateFor(userId, { ...terms, passphrase });
        return importKeys(site, { keys: [key], revocations: [] }, { user, asSiteKey });
      });
      reportKeys(held, json);
      return;
    }
    if (user !== undefined || asSiteKey)
      throw new UsageError('--output changes no site. Leave out --user and --site-key.');
    if (fs.existsSync(output)) throw new InputError(`${output} exists already. Name a new file.`);
    const key = await generateFor(userId, {
      ...terms,
      passphrase: readPassphrase(call.options['passphrase-file']),
    });
    replaceFile(output, armorKey(key), 0o600);
    reportKeys([{ ...(await statusOfKey(key, terms.now)), secret: true, site: false }], json);
  },
});
