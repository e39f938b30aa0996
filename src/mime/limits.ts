/** What one message may cost. The names in site.yaml are these in snake case. */
export interface Limits {
  /** Bytes, as a file and again once decompressed. */
  messageSize: number;
  /** Multiparts inside one another, in each layer. */
  depth: number;
  /** MIME parts in each layer. */
  parts: number;
  headerBytes: number;
  /** Signatures and encryptions around one another. */
  layers: number;
  sessionKeys: number;
  /** Signatures in each layer. */
  signatures: number;
  fetchCommands: number;
  /** Milliseconds to open one message. */
  openTime: number;
}

export const defaultLimits: Limits = {
  messageSize: 64 * 2 ** 20,
  depth: 20,
  parts: 1000,
  headerBytes: 256 * 2 ** 10,
  // An author and three forwarders who each sign and encrypt.
  layers: 8,
  // Each hidden recipient costs a private-key operation; a long Cc list stays below this.
  sessionKeys: 100,
  signatures: 16,
  fetchCommands: 100,
  // About twenty times what the largest permitted message takes.
  openTime: 60_000,
};

/** For the user's own data, and for what a site has accepted before. Only the stack bounds the depth. */
export const noLimits: Limits = {
  ...defaultLimits,
  messageSize: 2 ** 31,
  depth: 1000,
  parts: Infinity,
  headerBytes: Infinity,
};
