// Opening a large message makes copy after copy of it: without armor, decrypted, decompressed. The garbage collector
// would let them all pile up, so each is freed as soon as the next has been made.
import { MessageChannel } from 'node:worker_threads';
import type { Free } from '../../mime/bytes.js';

/** Anything smaller may share its memory with other buffers, and is not worth the trouble. */
export const largeBytes = 2 ** 20;

/** Memory that is handed to a closed port is freed at once, and every view of it becomes empty. */
export const free: Free = ({ buffer }, ...kept) => {
  if (buffer.byteLength < largeBytes || kept.some((other) => other.buffer === buffer)) return;
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(null, [buffer as ArrayBuffer]);
};
