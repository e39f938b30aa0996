#!/usr/bin/env node
// The installed command. The build makes it one CommonJS file with `deliver` inside: that runs once per
// mail, and loading it module by module would take longer than the delivery.
import { asksForHelp, parseCall, splitCommandLine } from './arguments.js';
import deliver from './commands/deliver.js';
import { exitCodeAfter } from './output.js';

const line = splitCommandLine(process.argv.slice(2));

async function runDeliver(): Promise<void> {
  try {
    await deliver.run(parseCall(line, deliver));
  } catch (error) {
    // A mail system bounces on most codes. A slip in its recipe, or a bug of ours, must only delay the mail.
    process.exitCode = exitCodeAfter(error) === 65 ? 65 : 75;
  }
}

void (line.name === 'deliver' && !asksForHelp(line) ? runDeliver() : import('./main.js'));
