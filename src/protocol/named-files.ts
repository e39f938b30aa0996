// The names under which a page's text refers to its attachments.

const hashOfName = /^[0-9a-f]{16}-/;

/** Whether a file came by mail, which starts its name with a hash of its content. */
export const isMailedFile = (name: string): boolean => hashOfName.test(name);

/** Whether a file in a page's folder of attachments can have this name. Those that are being committed start with a dot. */
export const isAttachmentName = (name: string): boolean =>
  /^[^./\\\p{C}][^/\\\p{C}]*$/u.test(name) && Buffer.byteLength(name) <= 255;

/**
 * The attachment that a path such as `img/gate.png` or `../a/x.pdf` stands for. It does not depend on the page, so it
 * outlasts a rename. It is one file name, which starts neither with a dot nor like that of a mailed file.
 */
export function attachmentNameOf(path: string): string | undefined {
  if (path.length > 1000) return undefined;
  const name = path
    .normalize('NFC')
    .replace(/^(?:\.\/)+/, '')
    .replace(
      /%(?=2[5DEF])|\/|^\.|(?<=^[0-9a-f]{16})-/g,
      (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
    );
  return isAttachmentName(name) ? name : undefined;
}

/** The reverse of that. */
export const pathOfAttachment = (name: string): string => name.replace(/%2[5DEF]/g, decodeURIComponent);

/** Unlike `decodeURIComponent`, it takes a percent sign that escapes nothing. */
export const percentDecoded = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());

const linkStart = /(?:attachment:|Attachment:|\][(:]|\[\[|\||(?:src|href)\s*=)\s*["'<]?(?:\.\/)*$/i;
const linkEnd = /^[ \t]*(?:[()\]|}>"'?#\r\n]|$|\/>|[a-z]+=)/i;

function hasLinkTo(path: string, text: string): boolean {
  for (let at = text.indexOf(path); at >= 0; at = text.indexOf(path, at + path.length)) {
    const end = at + path.length;
    if (linkEnd.test(text.slice(end, end + 40)) && linkStart.test(text.slice(Math.max(0, at - 40), at)))
      return true;
  }
  return false;
}

/** Tells which attachments a page's text names. A link may spell a name with escapes. */
export function filesNamedIn(text: Buffer): (name: string) => boolean {
  const hashes = new Set(text.toString('latin1').match(/[0-9a-f]{16}-/g));
  let spellings: string[] | undefined;
  return (name) => {
    if (isMailedFile(name)) return hashes.has(name.slice(0, 17));
    spellings ??= [
      text.toString(),
      percentDecoded(text.toString().replaceAll('\\', '').replaceAll('&amp;', '&')),
    ].map((one) => one.normalize('NFC'));
    const paths = new Set([name.normalize('NFC'), pathOfAttachment(name).normalize('NFC')]);
    return name !== '' && spellings.some((spelling) => [...paths].some((path) => hasLinkTo(path, spelling)));
  };
}
