import { changePermissions } from '../../../admin/rights.js';
import { type Call, defineCommand, jsonOption } from '../../command.js';
import { administer } from '../../input.js';
import { report } from '../../output.js';

async function changeAndReport(change: 'allow' | 'deny', call: Call<typeof jsonOption>): Promise<void> {
  const [user = '', ...items] = call.args;
  const permissions = await administer(call, (site) => changePermissions(site, change, user, items));
  report(call.options.json, { user, permissions }, () => [
    `${user}: ${permissions.join(', ') || 'no permissions'}`,
  ]);
}

export const allowCommand = defineCommand({
  summary: 'Grant Update, Replace, Store, Fetch, Delete or Read on pages',
  args: 'USER ACTION:PAGE...',
  options: jsonOption,
  example: "moinspool allow alice Update:Notes 'Store:Team inbox' 'Fetch:Logs/*'",
  run: (call) => changeAndReport('allow', call),
});

export const denyCommand = defineCommand({
  summary: "Withdraw some or all of a user's permissions",
  args: 'USER [ACTION:PAGE]...',
  options: jsonOption,
  example: 'moinspool deny alice Replace:Notes',
  run: (call) => changeAndReport('deny', call),
});
