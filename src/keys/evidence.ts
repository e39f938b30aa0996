import type { SchemeName } from '../schemes/scheme.js';

export interface Evidence {
  /** A kept original or key, as the scheme's usual tool takes it. */
  evidenceAsText(data: Buffer, kind: 'original' | 'key'): Promise<string>;
  /** That of a kept key at this time; empty if it has none. */
  primaryUserId(data: Buffer, time: number): Promise<string>;
}

/** What reads the evidence that the history keeps for a scheme. It needs no keyring. */
export function evidenceReader(scheme: SchemeName | undefined): Promise<Evidence> {
  return scheme === 'smime' ? import('../schemes/smime/proofs.js') : import('../schemes/openpgp/proofs.js');
}
