// MoinMoin's access control lists, as far as they say whether a visitor who has not signed in may read.
import { decodeCharset } from '../mime/charset.js';

/** A modifier, and then `Default`, or names and rights. As in MoinMoin, a name may have spaces. */
const entry = /([+-]?)(?:Default(?: |$)|([^:]*):([^ ]*)\s*)/gy;

/**
 * The first entry that speaks of `All` and `read` decides; undefined if there is none. `Default` stands for what
 * holds without a list, which is `usual`. That is only assumed, so a later entry can still close the page.
 */
export function letsAllRead(lines: readonly string[], usual = true): boolean | undefined {
  let verdict: true | undefined;
  for (const line of lines)
    for (const [, modifier, names, rights = ''] of line.trim().matchAll(entry)) {
      const hasRead = rights.split(',').includes('read');
      if (names === undefined) {
        if (!usual) return false;
        verdict = true;
      } else if (names.split(',').includes('All') && (hasRead || !modifier))
        return hasRead && modifier !== '-';
    }
  return verdict;
}

/** A text, or what gives its first `most` bytes. */
type Text = Buffer | ((most: number) => Buffer);

/** What follows each `#acl` among the instructions at the top of a page. Few pages need more than the first look. */
export function aclLinesIn(read: Text, most = 1024): string[] {
  const bytes = typeof read === 'function' ? read(most) : read.subarray(0, most);
  // Where HTML mail becomes Markdown, a "#" that starts a line is escaped.
  const text = decodeCharset(bytes).trimStart().replace(/^\\#/gm, '#');
  const end = text.search(/(?:^|\n|\r(?!\n))(?!#[^\r\n])/);
  // The last few characters may be cut short.
  if (bytes.length >= most && (end < 0 || end > text.length - 8)) return aclLinesIn(read, most * 16);
  return text.slice(0, end < 0 ? undefined : end).match(/(?<=(?:^|[\r\n])#acl)(?!\S)[^\r\n]*/gi) ?? [];
}

/** A list that does not let everyone read closes its page, also if it is empty or mistyped. */
export function hasClosingAcl(read: Text): boolean {
  const lines = aclLinesIn(read);
  return lines.length > 0 && !letsAllRead(lines);
}
