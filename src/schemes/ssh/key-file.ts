// Files with a public key on each line: id_*.pub, a forge's .keys, authorized_keys and allowed_signers.
import { InputError } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { asBuffer } from '../../mime/bytes.js';
import type { GivenFile, KeySet } from '../row.js';
import { savedText } from '../saved-text.js';
import { type PublicKey, readPublicKey } from './public-key.js';
import { typeOf } from './wire.js';

export interface KeyFile extends KeySet {
  keys: PublicKey[];
}

/** Far more than any list of people's keys. */
const mostBytes = 4 * 2 ** 20;
const mostLineLength = 2 ** 14;

const otherForms: [RegExp, string][] = [
  [
    /-----BEGIN OPENSSH PRIVATE KEY-----/,
    'holds a private SSH key, which should stay with its owner. Give the public one: the file of the same name with ".pub", or what "ssh-keygen -y -f FILE" prints.',
  ],
  [
    /^PuTTY-User-Key-File/m,
    'holds a private key of PuTTY, which should stay with its owner. Give the line that PuTTYgen shows for authorized_keys.',
  ],
  [/---- BEGIN SSH2 PUBLIC KEY/, 'is in the form of RFC 4716. Convert it with "ssh-keygen -i -f FILE".'],
];

interface Line {
  key: PublicKey;
  /** The names and options in front of the key. */
  before: string[];
}

/** The key on a line, or what is wrong with it. */
function readLine(line: string): Line | string {
  // An option's value may hold spaces, and even another key.
  const words = line.length > mostLineLength ? [] : (line.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? []);
  const blobAt = (index: number): Buffer => Buffer.from(words[index] ?? '', 'base64');
  const at = words.slice(0, 4).findIndex((word, index) => typeOf(blobAt(index + 1)) === word);
  if (at < 0) return 'It is no SSH public key. Each key needs one whole line, as in its ".pub" file.';
  const before = words.slice(0, at);
  if (before.some((word) => /(?:^@?|,)cert-authority(?:,|$)|^@revoked$/i.test(word)))
    return "It marks the key as a certificate authority, or as revoked. Give the person's own key.";
  const comment = words
    .slice(at + 2)
    .join(' ')
    .replace(/\p{C}/gu, '');
  const key = readPublicKey(blobAt(at + 1), Array.from(comment).slice(0, 200).join(''));
  return key instanceof Rejection ? key.message : { key, before };
}

function remarksOn(lines: readonly Line[], source: string): string[] {
  const limits = /(?:^|,)(?:namespaces|valid-after|valid-before|expiry-time|from|command)=/i;
  const isLimited = lines.some(({ before }) => before.some((word) => limits.test(word)));
  const names = new Set(lines.flatMap(({ before: [first = ''] }) => (/^[^=]+@/.test(first) ? first : [])));
  return [
    isLimited && `${source} has options that limit a key. They do not count here; only permissions do.`,
    names.size > 1 &&
      `${source} names several people, and --user gives all its keys to one. Remove those that are not theirs with "moinspool key remove".`,
  ].filter((remark) => remark !== false);
}

/** Throws unless it has a key that can be used. */
export function readKeyFile({ data, source }: GivenFile): KeyFile {
  if (data.length > mostBytes)
    throw new InputError(`${source} is too large for a file of SSH keys. Give only the lines with the keys.`);
  const text = savedText(asBuffer(data)).toString();
  const [, trouble] = otherForms.find(([form]) => form.test(text)) ?? [];
  if (trouble) throw new InputError(`${source} ${trouble}`);
  const [lines, faults]: [Line[], string[]] = [[], []];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    const read = readLine(line);
    if (typeof read !== 'string') lines.push(read);
    else if (faults.length < 20) faults.push(`${source}, line ${index + 1}, was not taken. ${read}`);
  }
  if (lines.length === 0)
    throw new InputError(faults[0] ?? `${source} holds no SSH key. Name a ".pub" file.`);
  return { keys: lines.map(({ key }) => key), leftOut: [...faults, ...remarksOn(lines, source)] };
}

export function asLine({ text, comment }: PublicKey): string {
  return `${`${text} ${comment}`.trimEnd()}\n`;
}
