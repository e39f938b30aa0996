// Asking openpgp about a key costs more than verifying a message. Its answer can only change at a moment
// that the key's own packets name, so it is remembered for the span between two such moments.
import * as openpgp from 'openpgp';
import type { Key } from './key.js';

interface Eras {
  turns: number[];
  answers: Map<string, Promise<unknown>>;
}

const known = new WeakMap<Key, Eras>();

/** Every time at which a key or signature begins, expires, or could make a key expire. */
export function turnsOf(key: Key): number[] {
  const births = key.getKeys().map((part) => part.getCreationTime().getTime());
  const signatures = [...key.toPacketList()].filter((packet) => packet instanceof openpgp.SignaturePacket);
  const turns = signatures
    .flatMap((signature) =>
      signature.embeddedSignature ? [signature, signature.embeddedSignature] : [signature],
    )
    .flatMap((signature) => {
      const lifetime = (signature.keyExpirationTime ?? 0) * 1000;
      return [
        Number(signature.created),
        Number(signature.getExpirationTime()),
        ...births.map((birth) => birth + lifetime),
      ];
    });
  return [...new Set([...births, ...turns])];
}

/** What `ask` says about `key` at `time`. `question` tells it from other questions about that key. */
export function askOncePerEra<T>(
  key: Key,
  question: string,
  time: number,
  ask: () => Promise<T>,
): Promise<T> {
  const eras = known.get(key) ?? { turns: turnsOf(key), answers: new Map<string, Promise<unknown>>() };
  known.set(key, eras);
  const name = `${question} ${eras.turns.filter((turn) => turn <= time).length}`;
  const answer = eras.answers.get(name) ?? ask();
  eras.answers.set(name, answer);
  return answer as Promise<T>;
}
