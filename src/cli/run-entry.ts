// The entry of the bundle for `run`. Errors are told here, since each bundle has its own copy of their classes.
import type { Call } from './command.js';
import { runCommand as run } from './commands/intake/run.js';
import { exitCodeAfter } from './output.js';
import { askingForPassphrases } from './terminal/passphrase-prompt.js';

export { run };

export function runWith(call: Call): Promise<unknown> {
  return askingForPassphrases(async () => run.run(call)).catch(exitCodeAfter);
}
