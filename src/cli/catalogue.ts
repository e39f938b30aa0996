import type { Command } from './command.js';

/** Every command, in the order of the help. `key import` lies in commands/key-import.js. */
export const commandNames = [
  ...['init', 'run', 'watch', 'deliver', 'inspect', 'check', 'allow', 'deny'],
  ...['status', 'log', 'show', 'blame', 'audit', 'hold'],
  ...['key import', 'key export', 'key generate', 'key list', 'key remove'],
  ...['rejected list', 'rejected show', 'rejected retry', 'rejected purge'],
  ...['message', 'sign', 'encrypt', 'decrypt', 'verify'],
];

export const groupSummaries: Partial<Record<string, string>> = {
  key: 'Manage the keyring',
  rejected: 'Look after refused mail',
};

/** Only the command in use is loaded: `deliver` runs once per mail, and `run` once a minute. */
export async function loadCommand(name: string): Promise<Command> {
  return ((await import(`./commands/${name.replace(' ', '-')}.js`)) as { default: Command }).default;
}
