import { armorKey, readKeyFile } from './keys.js';
import { armorMessage } from './seal.js';

/** A kept original or key, as gpg takes it. */
export async function armoredEvidence(data: Buffer, kind: 'original' | 'key'): Promise<string> {
  if (kind === 'original') return armorMessage(data).replaceAll('\r', '');
  return (await readKeyFile(data, 'The kept key')).keys.map(armorKey).join('');
}
