/** What one message may cost. The names in site.yaml are these in snake case. */
export const defaultLimits = {
  /** Bytes, as a file and again once decompressed. */
  messageSize: 64 * 2 ** 20,
  /** Multiparts inside one another, in each layer. */
  depth: 20,
  /** MIME parts in each layer. */
  parts: 1000,
  headerBytes: 256 * 2 ** 10,
  /** Signatures and encryptions around one another: an author and three forwarders who each sign and encrypt. */
  layers: 8,
  /** Each hidden recipient costs a private-key operation; a long Cc list stays below this. */
  sessionKeys: 100,
  /** Signatures in each layer. */
  signatures: 16,
  fetchCommands: 100,
  /** Milliseconds to open one message: about twenty times what the largest permitted one takes. */
  openTime: 60_000,
};

export type Limits = typeof defaultLimits;

/** For the user's own data, and for what a site has accepted before. Only the stack bounds the depth. */
export const noLimits: Limits = {
  ...defaultLimits,
  messageSize: 2 ** 31,
  depth: 1000,
  parts: Infinity,
  headerBytes: Infinity,
};
