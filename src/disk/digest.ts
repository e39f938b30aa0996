import { hash } from 'node:crypto';

/** SHA-256 in lower-case hex. */
export function digest(data: Uint8Array | string): string {
  return hash('sha256', data);
}
