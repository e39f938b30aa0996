// Where a page and its attachments lie in the mirror's tree: as in the spool, but for names that git, Windows or macOS refuses.
// The spool has already escaped a leading dot and whatever looks like an escape, so more escapes stay unambiguous.
import { digest } from '../disk/digest.js';
import { fileOf, folderOf, type PageName } from '../protocol/page-name.js';

const longestName = 255;

const gitHazards = [
  // Git takes it for a separator when it looks for ".git".
  /\\/g,
  // HFS+ ignores these characters, so a dot after them is a leading one.
  /^[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]+(?=\.)/g,
  // NTFS's short names for ".git", ".gitmodules" and ".gitattributes", such as "git~1" and "gi7eba~1".
  /(?<=^(?:g[a-z\d]{0,5})?)~(?=\d+[. ]*(?::|$))/gi,
  // NTFS drops these.
  /[. ]$/g,
];

const systemHazards = [
  /[<>:"|?*\p{Noncharacter_Code_Point}]/gu,
  // Windows takes these for devices, whatever ending follows.
  /^(?=(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[\d¹²³]) *(?:\.|$))./gi,
];

const escape = (text: string): string =>
  Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

/** No name holds a NUL, so `%00` marks one that was cut. */
function shortened(name: string, ending: string): string {
  const tail = `%00${digest(name).slice(0, 32)}${ending}`;
  const head = Array.from(name.slice(0, longestName));
  while (Buffer.byteLength(head.join('') + tail) > longestName) head.pop();
  return head.join('') + tail;
}

function without(hazards: readonly RegExp[], name: string, ending: string): string {
  const escaped = hazards.reduce((text, hazard) => text.replace(hazard, escape), name);
  return Buffer.byteLength(escaped) > longestName ? shortened(escaped, ending) : escaped;
}

const endingOf = (name: string): string | undefined => /\.[A-Za-z0-9]{1,12}$/.exec(name)?.[0];

/** For a name that git takes. It changes none of its own results, and so serves for the names in any mirror. */
export const portableName = (name: string): string => without(systemHazards, name, endingOf(name) ?? '');

const safeName = (name: string, ending = ''): string => portableName(without(gitHazards, name, ending));

/** What paths have in common that some file system takes for one. HFS+ ignores some invisible characters. */
export const foldedPath = (path: string): string =>
  path
    .replace(/\p{Cf}/gu, '')
    .toLowerCase()
    .toUpperCase()
    .normalize('NFC');

/** `file` is the one that a revision names. It tells what the page_extension was then. */
export function pagePath(page: PageName, file: string): string {
  const extension = endingOf(file) ?? '.txt';
  const folders = fileOf(page, extension).split('/');
  const name = safeName(folders.pop() ?? '', extension);
  return ['pages', ...folders.map((folder) => safeName(folder)), name].join('/');
}

/** In the name of an attachment, the spool has escaped only what looks like one of its own three escapes. */
export const attachmentName = (name: string): string =>
  safeName(name.replace(/%(?!2[5DEF])(?=[\dA-F]{2})/g, '%25'));

export function attachmentFolder(page: PageName): string {
  return `attachments/${safeName(folderOf(page))}`;
}
