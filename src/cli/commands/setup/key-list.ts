import { describeKeys } from '../../../admin/keys/held-keys.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { reportKeys } from '../../keys/key-report.js';

export default defineCommand({
  summary: 'List the keyring',
  options: jsonOption,
  example: 'moinspool key list --json',
  async run(call) {
    reportKeys(await describeKeys(siteOf(call)), call.options.json);
  },
});
