import { Rejection } from '../errors/reasons.js';

declare const parsed: unique symbol;

/** A valid page name in NFC. Only `parsePageName` makes one. */
export type PageName = string & { readonly [parsed]: true };

/** File names have 255 bytes; this leaves room for an extension. */
const maximumBytes = 236;

/** What is wrong with a name, and the remedy. */
function flawOf(name: string): [string, string] | undefined {
  if (/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/u.test(name))
    return ['holds a control character', 'Type the name anew, without tabs or invisible characters.'];
  const segments = name.split('/');
  if (name === '') return ['is empty', 'Put the name after "Update-Page:", on the same line.'];
  if (segments.includes(''))
    return ['has an empty segment', 'Leave out any "/" at its start or end, or right after another.'];
  if (segments.includes('.') || segments.includes('..'))
    return ['has "." or ".." as a segment', 'Give the whole name of the page.'];
  // An escaped dot takes the room of three characters.
  const length = Buffer.byteLength(escapePercent(name)) + 2 * (name.match(/[./]/g)?.length ?? 0);
  return length > maximumBytes
    ? ['is too long for a file name', 'Choose a shorter one, and start your text on a new line.']
    : undefined;
}

export function parsePageName(text: string): PageName {
  const name = text.normalize('NFC');
  const flaw = flawOf(name);
  if (flaw) throw new Rejection('bad-page-name', `The page name ${flaw[0]}.`, flaw[1]);
  if (name.includes('\uFFFD'))
    throw new Rejection('bad-page-name', 'The page name has bytes that are no letters.', 'Send it in UTF-8.');
  return name as PageName;
}

export function pageOrNothing(text: string): PageName | undefined {
  const name = text.normalize('NFC');
  return flawOf(name) ? undefined : (name as PageName);
}

/** The page that signed content names. */
export interface Naming {
  page?: PageName;
  /** The name with what a mail program may have added to it. It is meant only if a page is called exactly so. */
  pageAsTyped?: PageName;
}

/** A name that a person typed or pasted. Joiners stay, since some scripts spell with them. */
export function parseTypedPageName(text: string): Naming & { page: PageName } {
  const visible = text
    .replace(/[\u00ad\u200b\u2060\ufeff\p{Bidi_Control}]/gu, '')
    .replace(/[\u00a0\u202f]/g, ' ')
    .trim();
  // Plain text shows bold type by stars.
  const page = parsePageName(/^(\*{1,2})([^*]+)\1$/.exec(visible)?.[2]?.trim() ?? visible);
  const typed = text.normalize('NFC');
  return typed === page || flawOf(typed) ? { page } : { page, pageAsTyped: typed as PageName };
}

/** The ways to read a typed name as `Page#Section`. A sign beside a space, as in `C# notes` or `Issue #12`, parts nothing. */
export function sectionsInName(name: PageName): { page: PageName; section: string }[] {
  return [...name.matchAll(/(?<=\S)#(?=\S)/g)].reverse().flatMap(({ index }) => {
    const page = pageOrNothing(name.slice(0, index));
    return page ? { page, section: name.slice(index + 1) } : [];
  });
}

/** What names that differ only in case or spacing have in common. */
export function foldedName(name: string): string {
  return name.toUpperCase().toLowerCase().replace(/\s/g, '').normalize('NFC');
}

export function groupByFoldedName(
  names: Iterable<PageName>,
  groups = new Map<string, PageName[]>(),
): Map<string, PageName[]> {
  for (const name of names) {
    const folded = foldedName(name);
    if (!groups.get(folded)?.push(name)) groups.set(folded, [name]);
  }
  return groups;
}

/** Only a percent sign that looks like an escape is escaped, so that the page `100%` is `100%.txt`. */
function escapePercent(text: string): string {
  return text.replace(/%(?=[0-9A-F]{2})/g, '%25');
}

/** Dot files are left to editors, version control and our own staged files. */
function escapeSegment(segment: string): string {
  return escapePercent(segment).replace(/^\./, '%2E');
}

/** The whole name as one file name. */
export function folderOf(page: PageName): string {
  return escapeSegment(page).replaceAll('/', '%2F');
}

/** The page's file, relative to the folder of pages. */
export function fileOf(page: PageName, extension: string): string {
  const segments = page.split('/').map(escapeSegment);
  // The folder of `A.txt/B` must not be the file of `A`.
  const asFolder = (segment: string): string =>
    segment.endsWith(extension) ? `${segment.slice(0, -extension.length)}%2E${extension.slice(1)}` : segment;
  return segments
    .map((segment, index) => (index < segments.length - 1 ? asFolder(segment) : segment + extension))
    .join('/');
}

/** The reverse of `folderOf`, and of `fileOf` without the extension; undefined for a name that we never write. */
export function pageOfPath(escaped: string): PageName | undefined {
  const name = escaped.replace(/%(25|2E|2F)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return name === name.normalize('NFC') && !flawOf(name) ? (name as PageName) : undefined;
}
