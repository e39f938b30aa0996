import type { Command } from './command.js';

/** Only the command in use is loaded: `run` may start once a minute. */
export async function loadCommand(name: string): Promise<Command> {
  return ((await import(`./commands/${name.replace(' ', '-')}.js`)) as { default: Command }).default;
}
