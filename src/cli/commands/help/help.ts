import { defineCommand } from '../../command.js';
import { Parser } from '../../parser.js';

export default defineCommand({
  summary: "List the commands, or show one command's options and an example",
  args: '[COMMAND]...',
  options: {},
  example: 'moinspool help key import',
  async run({ args }) {
    await new Parser(['--help', ...args]).parse();
  },
});
