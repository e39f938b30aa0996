import yargs from 'yargs';
import { UsageError } from '../../../errors/failures.js';
import { defineCommand } from '../../command.js';

export default defineCommand({
  summary: 'Print a completion script for bash or zsh; for $SHELL by default',
  args: '[SHELL]',
  options: {},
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
