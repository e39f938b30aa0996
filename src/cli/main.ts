import { exitCodeAfter, exitCodeOfDelivery } from './output.js';
import { Parser } from './parser.js';
import { askingForPassphrases } from './terminal/passphrase-prompt.js';

/** `status` reports a locked key, and must be fit for a monitor or a shell's prompt. */
const neverAsks = 'status';

/** Runs a command line on the streams, environment and folder of this process, and gives its exit code. */
export async function runCommand(argv: readonly string[]): Promise<number> {
  const parser = new Parser(argv);
  try {
    const found = await parser.parse();
    if (!found) return 0;
    const run = async (): Promise<unknown> => found.command.run(found.call);
    return Number((await (parser.name === neverAsks ? run() : askingForPassphrases(run))) ?? 0);
  } catch (error) {
    const isDelivery = parser.name ? parser.name === 'deliver' : argv.includes('deliver');
    return isDelivery ? exitCodeOfDelivery(error) : exitCodeAfter(error);
  }
}
