import { buildDraft } from '../../../compose/index.js';
import { defineCommand } from '../../command.js';
import { buildOptions, composeOptionsOf } from '../../drafts/draft-command.js';
import { readNamedFile } from '../../input.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: 'Check the draft on standard input or in FILE, and print the finished message',
  args: '[FILE]',
  options: buildOptions,
  example: 'moinspool draft build --gpg < draft.txt',
  async run(call) {
    const options = await composeOptionsOf(call);
    printData(await buildDraft(await readNamedFile(call.args[0] ?? '-'), options));
  },
});
