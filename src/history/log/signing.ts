import type { Keyring } from '../../keys/keyring.js';
import { checkpointText } from '../../protocol/checkpoint.js';
import { checkpointOf, type Head } from './log-file.js';

const latest = new WeakMap<Keyring, { text: string; signed: string }>();

/** Clearsigned by the site's OpenPGP key, with LF line ends. All who ask for the same head share one signature. */
export async function signCheckpoint(keyring: Keyring, head: Head, now: number): Promise<string> {
  const [text, held] = [checkpointText(checkpointOf(head)), latest.get(keyring)];
  if (held?.text === text) return held.signed;
  const signed = await keyring.openpgp.clearsignAsSite(text, now);
  latest.set(keyring, { text, signed });
  return signed;
}
