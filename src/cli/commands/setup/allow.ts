import { doubtsAboutGrant } from '../../../admin/people/doubts.js';
import { changePermissions } from '../../../admin/rights.js';
import { type Call, defineCommand } from '../../command.js';
import { administer, siteOf } from '../../input.js';
import { report, warn } from '../../output.js';

async function changeAndReport(change: 'allow' | 'deny', call: Call): Promise<void> {
  const [user = '', ...items] = call.args;
  const permissions = await administer(call, (site) => changePermissions(site, change, user, items));
  report(call.options.json, { user, permissions }, () => [
    `${user}: ${permissions.join(', ') || 'no permissions'}`,
  ]);
  if (change === 'allow') doubtsAboutGrant(await siteOf(call).config(), user.normalize('NFC')).forEach(warn);
}

export const allowCommand = defineCommand({
  summary: 'Grant Update, Replace, Store, Fetch, Delete or Read on pages; USER may be @GROUP',
  args: 'USER ACTION:PAGE...',
  example: "moinspool allow alice Update:Notes 'Store:Team inbox' 'Fetch:Logs/*'",
  run: (call) => changeAndReport('allow', call),
});

export const denyCommand = defineCommand({
  args: 'USER [ACTION:PAGE]...',
  example: 'moinspool deny alice Replace:Notes',
  run: (call) => changeAndReport('deny', call),
});
