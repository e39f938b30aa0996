import { removeKey } from '../../../admin/keys/key-folder.js';
import { defineCommand, jsonOption } from '../../command.js';
import { administer } from '../../input.js';
import { report, warn } from '../../output.js';

export default defineCommand({
  summary: 'Remove a key and its line in users.yaml',
  args: 'KEY',
  options: { secret: { help: 'Remove its secret half too' }, ...jsonOption },
  example: 'moinspool key remove 0123456789ABCDEF',
  async run(call) {
    const { removed, twins } = await administer(call, (site) =>
      removeKey(site, call.args[0] ?? '', call.options.secret ?? false),
    );
    report(call.options.json, { removed }, () => [`Removed ${removed}.`]);
    for (const twin of twins)
      warn(
        `The certificate ${twin} has the same key, and still counts. If the key was lost or stolen, remove that too.`,
      );
  },
});
