import yargs from 'yargs';
import { UsageError } from '../../../errors/failures.js';
import { defineCommand } from '../../command.js';
import { Parser } from '../../parser.js';

export const helpCommand = defineCommand({
  args: '[COMMAND]...',
  hasReport: false,
  example: 'moinspool help key import',
  async run({ args }) {
    await new Parser(['--help', ...args]).parse();
  },
});

export const completionCommand = defineCommand({
  args: '[SHELL]',
  hasReport: false,
  example: 'moinspool completion bash > ~/.local/share/bash-completion/completions/moinspool',
  run({ args: [shell] }) {
    if (shell !== undefined) {
      if (shell !== 'bash' && shell !== 'zsh')
        throw new UsageError(`There is no completion for "${shell}". Name bash or zsh.`);
      // That is how yargs tells.
      process.env.SHELL = shell;
    }
    yargs().scriptName('moinspool').showCompletionScript();
    return 0;
  },
});
