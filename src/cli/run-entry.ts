// The entry of the bundle for `run`, which cron may start once a minute.
import { type CommandLine, parseCall } from './arguments.js';
import run from './commands/intake/run.js';
import { exitCodeAfter } from './output.js';
import { askingForPassphrases } from './terminal/passphrase-prompt.js';

export async function runWith(line: CommandLine): Promise<number> {
  try {
    return Number(await askingForPassphrases(async () => run.run(parseCall(line, run))));
  } catch (error) {
    return exitCodeAfter(error);
  }
}
