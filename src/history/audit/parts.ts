// What an original asks of one revision. Histories are read page by page, and a collection has parts for many pages.
// So what its other parts ask is kept, with hashes for their texts and files, and it is verified and read only once.
import { digest } from '../../disk/digest.js';
import { asBuffer } from '../../mime/bytes.js';
import { fromBase64 } from '../../mime/decode.js';
import type { Naming } from '../../protocol/page-name.js';
import type { Attachment, Update } from '../../protocol/request.js';
import type { Read } from '../../reader/options.js';
import type { Claim } from './containment.js';

/** What today's reader finds that one update asks for. */
export interface Asked
  extends Omit<Claim, 'page' | 'action'>, Naming, Pick<Update, 'base' | 'section' | 'exchange' | 'copy'> {
  action: string;
  withdraws?: string;
  attachments?: Attachment[];
}

type Words = Pick<Update, 'text' | 'exchange' | 'copy'>;

export type Summary = Omit<Asked, keyof Words | 'attachments'> & { textDigest?: string };

export interface Part {
  /** Absent if the original cannot be read as this update. */
  asked?: Summary;
  /** Those that the page must have. */
  files: { name: string; sha256: string }[];
  /** In words, how today's reader differs from the one that made the revision, in version or settings. */
  difference?: string;
  /** Only a patch needs them. */
  words?: Words;
}

export function askedIn(read: Read | undefined, part: number): Asked | undefined {
  if (!read) return undefined;
  const { request } = read;
  if (request.kind === 'updates') {
    const update = request.updates[part];
    return update?.action === 'insert' && update.withdraws
      ? { ...update, action: 'supersede', section: undefined }
      : update;
  }
  if (part !== 0) return undefined;
  if (request.kind !== 'page') return { ...request, action: request.kind };
  const argument =
    'newName' in request ? request.newName : 'revision' in request ? request.revision : undefined;
  return { ...request, argument };
}

export function hashesOf(files: readonly Attachment[] = []): Part['files'] {
  return files.map(({ name, data, isBase64 }) => ({
    name,
    sha256: digest(isBase64 ? fromBase64(asBuffer(data)) : data),
  }));
}

export function partFrom(whole: Asked | undefined, difference: string | undefined): Part {
  if (!whole) return { files: [] };
  const { action, argument, page, pageAsTyped, base, section, withdraws, text, exchange, copy } = whole;
  const textDigest = text === undefined ? undefined : digest(text);
  return {
    asked: { action, argument, page, pageAsTyped, base, section, withdraws, textDigest },
    files: hashesOf(whole.attachments),
    difference,
    words: text === undefined ? undefined : { text, exchange, copy },
  };
}

/** About so many characters of words are kept, which the collections share. */
const mostWords = 2 ** 24;

/** `Shared` is what all parts of an original have in common. What is kept is a copy, since a slice of a text holds on to all of it. */
export class KeptParts<Shared> {
  private readonly collections = new Map<string, { shared: Shared; parts: Map<number, Part> }>();

  has(original: string): boolean {
    return this.collections.has(original);
  }

  find(original: string, number: number): (Shared & Part) | undefined {
    const kept = this.collections.get(original);
    const part = kept?.parts.get(number);
    return kept && part && { ...kept.shared, ...part };
  }

  keep(original: string, shared: Shared, all: readonly Part[]): void {
    const parts = new Map<number, Part>();
    for (const [number, part] of all.entries())
      if (part.asked?.action !== 'store') parts.set(number, { ...part, words: undefined });
    this.collections.set(original, structuredClone({ shared, parts }));
  }

  /** For a collection that has turned out to hold patches. The pages come by name, so those from `page` on are served. */
  keepWords(original: string, all: readonly Part[], page: string): void {
    const nameOf = ([, { asked }]: [number, Part]): string => asked?.page ?? page;
    const kept = [...(this.collections.get(original)?.parts ?? [])];
    const ahead = kept.filter((entry) => nameOf(entry) >= page);
    ahead.sort((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)));
    for (const [, part] of kept) part.words = undefined;
    let room = mostWords / this.collections.size;
    for (const [number, part] of ahead) {
      const words = all[number]?.words;
      if ((room -= JSON.stringify(words ?? '').length) < 0) break;
      part.words = structuredClone(words);
    }
  }

  /** Each part makes one revision, so it is not asked for again once that is checked. */
  release(original: string, number: number): void {
    const parts = this.collections.get(original)?.parts;
    if (parts?.delete(number) && parts.size === 0) this.collections.delete(original);
  }
}
