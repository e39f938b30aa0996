// The last entry of a backup, which vouches for those before it.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '../../errors/failures.js';
import type { Entry } from './tar-stream.js';

export const manifestName = 'moinspool-backup.json';

/** On the first entry, so that a backup which has lost its manifest cannot pass for an archive made by tar. */
export const backupComment = 'moinspool backup';

const schema = z.object({
  version: z.literal(1),
  /** ISO 8601. */
  time: z.string(),
  sha256: z.string(),
  /** The mode of the site's own folder. */
  mode: z.number().int(),
  /** What the site's folder gets. */
  names: z.array(z.string()),
  /** What the backup holds under another name or in another form. */
  notes: z.array(z.string()),
  /** What it lacks, or what is wrong with the site. */
  warnings: z.array(z.string()),
});

export type Manifest = z.output<typeof schema>;
export type Remarks = Pick<Manifest, 'notes' | 'warnings'>;

export function parseManifest(text: string): Manifest {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new InputError(`Its ${manifestName} is damaged, or is from a newer moinspool.`);
  }
}

/** Counts and hashes the entries that pass through it. */
export class Tally {
  files = 0;
  bytes = 0;
  private readonly hash = createHash('sha256');

  /** The entry, whose content is hashed as it is read. */
  add(entry: Entry): Entry & { content: AsyncGenerator<Buffer> } {
    const { hash } = this;
    hash.update(JSON.stringify([entry.name, entry.kind, entry.mode, entry.size]));
    if (entry.kind !== 'folder') this.files++;
    this.bytes += entry.size;
    async function* content(): AsyncGenerator<Buffer> {
      for await (const piece of entry.content) {
        hash.update(piece);
        yield piece;
      }
    }
    return { ...entry, content: content() };
  }

  get sha256(): string {
    return this.hash.copy().digest('hex');
  }
}

const mostOfAKind = 50;

export function remark(remarks: string[], message: string): void {
  const { length } = remarks;
  if (length <= mostOfAKind) remarks.push(length < mostOfAKind ? message : 'There are more like these.');
}
