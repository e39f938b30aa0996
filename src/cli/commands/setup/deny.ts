import { defineCommand, jsonOption } from '../../command.js';
import { changeAndReport } from './allow.js';

export default defineCommand({
  summary: "Withdraw some or all of a user's permissions",
  args: 'USER [ACTION:PAGE]...',
  options: jsonOption,
  example: 'moinspool deny alice Replace:Notes',
  run: (call) => changeAndReport('deny', call),
});
