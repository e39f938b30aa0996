// A checkpoint's text, as c2sp.org/tlog-checkpoint has it, and how a receipt holds a signed one.

export interface Checkpoint {
  /** Names the log. */
  origin: string;
  /** How many entries it has. */
  size: number;
  /** The root hash of their tree, in base64. */
  root: string;
}

export interface SignedCheckpoint extends Checkpoint {
  /** Those three lines, clearsigned. */
  checkpoint: string;
}

/** What is signed. */
export function checkpointText({ origin, size, root }: Checkpoint): string {
  return `${origin}\r\n${size}\r\n${root}`;
}

/** The reverse; undefined for any other text. */
export function parseCheckpoint(text: string): Checkpoint | undefined {
  const [, origin, size, root = ''] =
    /^(moinspool\/[\da-f]{32})\r\n(0|[1-9]\d{0,14})\r\n([A-Za-z\d+/]{43}=)$/.exec(text) ?? [];
  return origin === undefined ? undefined : { origin, size: Number(size), root };
}

/**
 * Each line gets a bar in front, and the armor loses its dashes. Armor would pass for the signature of a reply that
 * quotes it without marks, and Thunderbird rewrites the whole quote if it finds any there, however indented.
 */
export function checkpointParagraph(signed: string): string {
  const lines = signed.trimEnd().replaceAll('-----', '').split('\n');
  return [
    'Keep this mail. With the checkpoint below, an audit can show that your change is still in the history.',
    ...lines.map((line) => `| ${line}`.trimEnd()),
  ].join('\n');
}

/** The reverse for one line. Any other stays as it is. */
export function withoutReceiptForm(line: string): string {
  return line.replace(/^\|\s*((?:BEGIN|END) PGP .*)/, '-----$1-----').replace(/^\|/, '');
}

/** The indexes of the lines that are part of a receipt's checkpoint, with or without quote marks. */
export function checkpointLinesIn(lines: readonly string[]): number[] {
  if (!lines.some((line) => /\|\smoinspool\/[\da-f]{32}/.test(line))) return [];
  const part = /^[>\s]{0,20}\|(?:\s(?:(?:BEGIN|END) PGP [A-Z ]+|Hash: \S+|[\w+/=]+))?\s*$/;
  return lines.flatMap((line, index) => (part.test(line) ? index : []));
}
