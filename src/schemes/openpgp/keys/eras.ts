// Asking openpgp about a key costs more than verifying a message. Its answer can only change at a moment
// that the key's own packets name, so it is remembered for the span between two such moments.
import * as openpgp from 'openpgp';
import { remembered } from '../../remembered.js';
import type { Key } from './key.js';

const known = new WeakMap<Key, { turns: number[]; answers: Map<string, Promise<unknown>> }>();

/** Every time at which a key or signature begins, expires, or could make a key expire. */
export function turnsOf(key: Key): number[] {
  const births = key.getKeys().map((part) => part.getCreationTime().getTime());
  const signatures = [...key.toPacketList()].filter((packet) => packet instanceof openpgp.SignaturePacket);
  const turns = signatures
    .flatMap((signature) => [signature, signature.embeddedSignature ?? []].flat())
    .flatMap((signature) => [
      Number(signature.created),
      Number(signature.getExpirationTime()),
      ...births.map((birth) => birth + (signature.keyExpirationTime ?? 0) * 1000),
    ]);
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
  return remembered(eras.answers, name, ask) as Promise<T>;
}
