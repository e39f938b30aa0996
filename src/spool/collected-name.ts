// Mail from a mailbox keeps its exact bytes, so what the scan must know about it is in the name of its file.
import { freshName } from '../disk/maildir.js';

export interface Collected {
  /** The SHA-256 of the message's bytes, in hex. */
  id: string;
  /**
   * `head`: only the headers were collected, since the whole is past limits.message_size.
   * `early`: it arrived before `spool/state/restore-time`.
   */
  kind: 'imap' | 'head' | 'early';
}

export function collectedName({ id, kind }: Collected): string {
  return freshName().replace(/R\w+/, `R${id.slice(0, 32)}_${kind}`);
}

/** Undefined for mail that came another way, or that `rejected retry` has put back. The ID comes back shortened. */
export function parseCollectedName(name: string): Collected | undefined {
  const [, id, kind] = /^\d+\.M\d+R([\da-f]{32})_(imap|head|early)\.moinspool/.exec(name) ?? [];
  return id === undefined ? undefined : { id, kind: kind as Collected['kind'] };
}
