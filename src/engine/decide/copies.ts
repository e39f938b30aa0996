// Which mails are copies of each other, where a signature tolerates changes and a mail may have several signatures.
import { digest } from '../../disk/digest.js';
import type { GoodSignature } from '../../schemes/scheme.js';
import type { Provenance } from '../open/message.js';
import type { Deciding } from './context.js';

/**
 * Mails with one signer, second and body are the same unless a header that both signatures cover differs. No single
 * hash can say that, so the distinct ones are numbered in the replay record, each with its headers. This gives `message`
 * the digest of its number, and returns what records a new one.
 */
export function identifyCopy(
  message: Provenance,
  { signer, signedAt, marks }: GoodSignature,
  { plan, replays }: Deciding,
): (() => void) | undefined {
  for (let number = 0; marks; number++) {
    const id = (message.contentDigest = digest(`copy ${number} ${signer} ${signedAt} ${marks.body}`));
    const line = replays.find(plan, id, signedAt);
    if (line === undefined) return () => replays.add(plan, id, signedAt, JSON.stringify(marks.headers));
    const earlier = Object.entries(JSON.parse(line) as typeof marks.headers);
    if (earlier.every(([name, hash]) => (marks.headers[name] ?? hash) === hash)) break;
  }
  return undefined;
}
