import { catalogue } from './catalogue.js';
import type { Command } from './command.js';

/** Only the command in use is loaded: `run` may start once a minute. */
export async function loadCommand(name: string): Promise<Command> {
  const [folder] = Object.entries(catalogue).find(([, { commands }]) => name in commands) ?? [];
  const file = `./commands/${folder ?? ''}/${name.replace(' ', '-')}.js`;
  return ((await import(file)) as { default: Command }).default;
}
