import { removeRecipient } from '../../../admin/recipients.js';
import { defineCommand, jsonOption } from '../../command.js';
import { administer } from '../../input.js';
import { report } from '../../output.js';

export default defineCommand({
  summary: 'Remove a recipient; its key and its relay stay',
  args: 'NAME',
  options: {
    user: { value: 'USER', help: "From this user's own recipients" },
    force: { help: 'Even if mail for it waits to go out' },
    ...jsonOption,
  },
  example: 'moinspool recipient remove wiki@example.org',
  async run(call) {
    const { force, json } = call.options;
    const user = call.options.user?.normalize('NFC');
    const removed = await administer(call, (site) =>
      Promise.resolve(removeRecipient(site, call.args[0] ?? '', { user, force })),
    );
    report(json, { removed, user }, () => [`Removed ${removed}.`]);
  },
});
