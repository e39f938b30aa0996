// How large a key that comes by mail may be.
import { Rejection } from '../../../errors/reasons.js';
import { packetBytes } from './armor.js';
import { splitPackets } from './framing.js';

/** Every signature in a key costs a verification, and they are checked on the main thread. */
export const mostKeyBytes = 256 * 1024;
const mostKeyPackets = 200;

export function tooLarge(): Rejection {
  return new Rejection(
    'too-large',
    `The key has more than ${mostKeyBytes} bytes or ${mostKeyPackets} packets.`,
    'Export it with "moinspool key export --mime".',
  );
}

/** The same data, unless it has more packets than a stranger may make us check. */
export function boundedKeyData(data: Buffer): Buffer {
  let packets = 0;
  for (const block of packetBytes(data, /KEY BLOCK$/)) {
    splitPackets(block, () => {
      if (++packets > mostKeyPackets) throw tooLarge();
    });
  }
  return data;
}
