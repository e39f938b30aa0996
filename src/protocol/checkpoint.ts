// A checkpoint's text, as c2sp.org/tlog-checkpoint has it.

export interface Checkpoint {
  /** Names the log. */
  origin: string;
  /** How many entries it has. */
  size: number;
  /** The root hash of their tree, in base64. */
  root: string;
}

export function checkpointText({ origin, size, root }: Checkpoint): string {
  return `${origin}\r\n${size}\r\n${root}`;
}

/** The reverse; undefined for any other text. */
export function parseCheckpoint(text: string): Checkpoint | undefined {
  const [, origin, size, root = ''] =
    /^([!-~]{1,200})\r\n(0|[1-9]\d{0,14})\r\n([A-Za-z\d+/]{43}=)$/.exec(text) ?? [];
  return origin === undefined ? undefined : { origin, size: Number(size), root };
}
