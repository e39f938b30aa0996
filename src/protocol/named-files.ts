import { unescape } from 'node:querystring';

const hashOfName = /^[0-9a-f]{16}-/;

/** Whether a file came by mail, which starts its name with a hash of its content. */
export const isMailedFile = (name: string): boolean => hashOfName.test(name);

/** Tells which attachments a page's text names. A link may spell a name with escapes. */
export function filesNamedIn(text: Buffer): (name: string) => boolean {
  const hashes = new Set(text.toString('latin1').match(/[0-9a-f]{16}-/g));
  let spellings: string[] | undefined;
  return (name) => {
    if (isMailedFile(name)) return hashes.has(name.slice(0, 17));
    spellings ??= [text.toString(), unescape(text.toString().replaceAll('\\', ''))].map((one) =>
      one.normalize('NFC'),
    );
    // The whole name, up to the end of its line or link, or to the link's title.
    const literal = name.normalize('NFC').replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
    const link = new RegExp(`(?:attachment:|Attachment: )${literal}[ \\t]*(?:[)\\]|}>"']|$)`, 'm');
    return spellings.some((spelling) => link.test(spelling));
  };
}
