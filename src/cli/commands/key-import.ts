import { importKeys } from '../../admin/key-folder.js';
import { joinKeyFiles, readKeyFile } from '../../pgp/keys.js';
import { defineCommand, jsonOption } from '../command.js';
import { administer, readNamedFile } from '../input.js';
import { reportKeys, warnAboutKeys } from '../key-report.js';
import { warn } from '../output.js';

export default defineCommand({
  summary: 'Add or merge keys and revocation certificates; "-" is standard input',
  args: 'FILE...',
  options: {
    user: { value: 'NAME', help: 'Map the keys to this user' },
    'site-key': { help: "Make this secret key the site's own" },
    ...jsonOption,
  },
  example: 'gpg --export alice@example.org | moinspool key import - --user alice',
  async run(call) {
    const { user, json, 'site-key': asSiteKey } = call.options;
    const files = await Promise.all(
      call.args.map(async (name) =>
        readKeyFile(await readNamedFile(name), name === '-' ? 'The input' : name),
      ),
    );
    const keys = await administer(call, (site) => importKeys(site, joinKeyFiles(files), { user, asSiteKey }));
    reportKeys(keys, json);
    warnAboutKeys(keys);
    for (const sentence of files.flatMap((file) => file.leftOut ?? [])) warn(sentence);
  },
});
