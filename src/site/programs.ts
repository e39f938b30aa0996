import fs from 'node:fs';
import path from 'node:path';
import type { Site } from './site.js';

/** The remedy, if the program cannot be run. */
export function remedyForProgram(site: Site, program: string, setting: string): string | undefined {
  const folders = program.includes('/') ? [site.root] : (process.env.PATH ?? '').split(path.delimiter);
  const files = folders.map((folder) => site.path(folder, program)).filter((file) => fs.existsSync(file));
  const modes = files.map((file) => fs.statSync(file)).flatMap((stat) => (stat.isFile() ? stat.mode : []));
  if (modes.some((mode) => mode & 0o111)) return undefined;
  if (modes.length > 0) return 'Run "chmod +x" on it.';
  return `Install it, or correct ${setting}${setting === 'sendmail' ? ' or set smtp' : ''} in site.yaml.`;
}
