import fs from 'node:fs';
import { asLocalFault, LocalFault } from '../errors/failures.js';

/** The first line of the first of these that is given: `file`, the environment, `configuredFile`. */
export function readPassphrase(file?: string, configuredFile?: string): string | undefined {
  const { MOINSPOOL_PASSPHRASE: direct, MOINSPOOL_PASSPHRASE_FILE: named } = process.env;
  if (file === undefined && direct) return direct;
  const source = file ?? (named || configuredFile);
  if (source === undefined) return undefined;
  try {
    return (
      fs
        .readFileSync(source, 'utf8')
        .replace(/^\uFEFF/, '')
        .split(/\r?\n/, 1)[0] || undefined
    );
  } catch (error) {
    throw new LocalFault(`The passphrase file cannot be read: ${asLocalFault(error).message}`);
  }
}
