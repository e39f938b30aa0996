// MML, the tags in a draft's body that say how it becomes MIME.
import { InputError } from '../../errors/failures.js';
import { asciiAddress } from '../../mime/addresses.js';
import { mailboxesIn } from '../draft/mailboxes.js';
import type { Secure } from '../methods/method.js';
import { methods } from '../methods/table.js';

export type Attributes = Partial<Record<string, string>>;

export type MmlNode =
  /** `isTyped` marks text that stands outside any tag. */
  | { kind: 'part'; attributes: Attributes; text: string; isTyped?: boolean }
  | { kind: 'multipart' | 'mml'; attributes: Attributes; children: MmlNode[] };

const tagNames = '/?(?:part|multipart|mml|external|secure)';

/** Makes text mean itself. Whatever comes from an original goes through this, or it could attach your files. */
export function escapeMml(text: string): string {
  return text.replace(new RegExp(`<#(?=!*${tagNames})`, 'gi'), '<#!');
}

function unescapeMml(text: string): string {
  return text.replace(new RegExp(`<#!(?=!*${tagNames})`, 'gi'), '<#');
}

/** A part that carries its content in the draft itself. */
export function embeddedPart(attributes: Attributes, content: string): string {
  const words = Object.entries(attributes).flatMap(([name, value]) =>
    value ? ` ${name}="${value.replace(/[\p{C}"\\<>]/gu, '_')}"` : [],
  );
  return `<#part${words.join('')}>\n${escapeMml(content)}${content.endsWith('\n') ? '' : '\n'}<#/part>\n`;
}

const partAttributes = [
  'type',
  'disposition',
  'description',
  'name',
  'charset',
  'encoding',
  'format',
  'nofile',
  'raw',
];
const allowed: Partial<Record<string, string[]>> = {
  part: [...partAttributes, 'filename', 'recipient-filename', 'data-encoding'],
  multipart: ['type', 'disposition', 'description'],
  mml: partAttributes,
  secure: ['method', 'mode', 'sender', 'recipients', 'keyfile', 'certfile'],
};

const attribute = /\s+([\w-]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s">]+))/g;
const wholeTag = new RegExp(`<#(/?)(\\w+)((?:${attribute.source})*)\\s*>(?:[ \\t]*\\n)?`, 'y');
const toEscape = 'If it is meant as text, write "<#!" for "<#".';

interface Tag {
  name: string;
  closes: boolean;
  pairs: [string, string][];
  end: number;
}

function readTag(body: string, at: number, problem: (text: string) => InputError): Tag {
  wholeTag.lastIndex = at;
  const [whole, slash, word = '', rest = ''] = wholeTag.exec(body) ?? [];
  const name = word.toLowerCase();
  const known = allowed[name];
  if (whole === undefined || !known)
    throw problem(
      `This is not a tag that can be used. The tags are part, multipart, mml and secure. ${toEscape}`,
    );
  const pairs = [...rest.matchAll(attribute)].map(([, key = '', quoted, bare = '']): [string, string] => [
    key.toLowerCase(),
    quoted?.replace(/\\(.)/g, '$1') ?? bare,
  ]);
  // Passing over "encrypt=" on a part would send it in the clear.
  const unknown = pairs.find(([key]) => !known.includes(key));
  if (unknown) throw problem(`<#${name}> has no attribute "${unknown[0]}". Use any of: ${known.join(', ')}.`);
  return { name, closes: slash === '/', pairs, end: at + whole.length };
}

/** Emacs splits the list at commas and spaces. */
function addressesOf(list: string): string[] {
  const addresses = list.includes('<')
    ? mailboxesIn(list).map(({ address }) => address)
    : list.split(/[\s,]+/);
  return addresses.filter(Boolean).map(asciiAddress);
}

function secureOf({ pairs }: Tag, problem: (text: string) => InputError): Secure {
  const { method: name = 'pgpmime', mode = '', sender, keyfile } = Object.fromEntries(pairs) as Attributes;
  const method = methods.get(name);
  const names = [...methods.keys()].join('|');
  if (!method || !/^(?:sign|encrypt|signencrypt)$/.test(mode))
    throw problem(`Write <#secure method=${names} mode=sign|encrypt|signencrypt>, with one word of each.`);
  const certfiles = pairs.filter(([key]) => key === 'certfile').map(([, file]) => file);
  const lists = pairs.filter(([key]) => key === 'recipients');
  const recipients = lists.length > 0 ? lists.flatMap(([, list]) => addressesOf(list)) : undefined;
  if (recipients?.length === 0) throw problem('recipients= names nobody. Give an address, or leave it out.');
  const [sign, encrypt] = [mode.startsWith('sign'), mode.endsWith('encrypt')];
  return { method, sign, encrypt, sender, recipients, keyfile, certfiles };
}

export function parseMml(body: string): { nodes: MmlNode[]; secure?: Secure } {
  const top: MmlNode[] = [];
  const open: Extract<MmlNode, { children: unknown }>[] = [];
  let part: Extract<MmlNode, { kind: 'part' }> | undefined;
  let secure: Secure | undefined;
  const add = (node: MmlNode): unknown => (open.at(-1)?.children ?? top).push(node);
  const addText = (text: string): void => {
    if (!part && text.trim() !== '') add((part = { kind: 'part', attributes: {}, text: '', isTyped: true }));
    if (part) part.text += unescapeMml(text);
  };
  // The second alternative catches a misspelt <#secure>, which would otherwise go out as text, in the clear.
  const tagStart = new RegExp(`<#(?:${tagNames}\\b|\\w+ +(?:method|mode)=)`, 'gi');
  let at = 0;
  for (let found; (found = tagStart.exec(body)); tagStart.lastIndex = at) {
    const { index } = found;
    const problem = (text: string): InputError =>
      new InputError(`Line ${body.slice(0, index).split('\n').length} of the draft's body: ${text}`);
    const tag = readTag(body, index, problem);
    addText(body.slice(at, index));
    at = tag.end;
    if (tag.name === 'secure') {
      if (secure ?? tag.closes)
        throw problem('A draft has one <#secure> tag, which covers all of it and is not closed.');
      secure = secureOf(tag, problem);
      continue;
    }
    const attributes = Object.fromEntries(tag.pairs);
    const closed = tag.name === 'part' ? part && !part.isTyped : open.at(-1)?.kind === tag.name;
    if (tag.closes && !closed) throw problem(`<#/${tag.name}> closes nothing. ${toEscape}`);
    part = undefined;
    if (tag.name === 'part') {
      if (!tag.closes) add((part = { kind: 'part', attributes, text: '' }));
    } else if (tag.closes) open.pop();
    else {
      const node = { kind: tag.name as 'multipart' | 'mml', attributes, children: [] };
      add(node);
      open.push(node);
    }
  }
  addText(body.slice(at));
  const unclosed = open.at(-1)?.kind;
  if (unclosed) throw new InputError(`A <#${unclosed}> is not closed. End it with <#/${unclosed}>.`);
  return { nodes: top, secure };
}
