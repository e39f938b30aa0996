import { invite } from '../../../admin/keys/invite.js';
import { checkedUserName } from '../../../admin/rights.js';
import { defineCommand, jsonOption } from '../../command.js';
import { administer, durationOption } from '../../input.js';
import { report, warn } from '../../output.js';

export default defineCommand({
  summary: 'Make a one-time secret with which someone can enrol a key by mail',
  args: 'USER',
  options: { expires: { value: 'TIME', help: 'Its lifetime; 7d by default' }, ...jsonOption },
  example: 'moinspool key invite carol --expires 2d',
  async run(call) {
    const lifetime = durationOption('expires', call.options.expires) ?? 7 * 86_400_000;
    const invitation = await administer(call, async (site) =>
      invite(site, await checkedUserName(site, call.args[0] ?? ''), lifetime),
    );
    report(call.options.json, invitation, () => [invitation.secret]);
    if (!call.options.json)
      warn(
        `Give this secret to ${invitation.user} in private. It enrols one key until ${invitation.expires}.`,
      );
  },
});
