// Mail that waits to go out. Its first line says where to; no X-Moinspool line at its top is sent.
// No sender can write that line, because every stored message starts with a head that we made.
import { orUndefined } from '../errors/failures.js';

/** The address for a receipt or response, or the name in recipients.yaml for relayed mail. */
export type Destination = { address: string } | { recipient: string };

const prefix = 'X-Moinspool-Queued: ';

export function queuedMessage(destination: Destination, message: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`${prefix}${JSON.stringify(destination)}\n`), message]);
}

/** Undefined for a file that was not queued by us. `data` needs to hold only the first line. */
export function parseQueued(data: Buffer): { destination: Destination; message: Buffer } | undefined {
  const end = data.indexOf(0x0a);
  if (end < 0 || data.toString('latin1', 0, prefix.length) !== prefix) return undefined;
  const destination = orUndefined(() => JSON.parse(data.toString('utf8', prefix.length, end)) as Destination);
  const ownLines = /^(?:X-Moinspool-.*\n(?: .*\n)*)*/.exec(data.toString('latin1', 0, 4096))?.[0];
  return destination && { destination, message: data.subarray(ownLines?.length) };
}
