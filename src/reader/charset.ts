// The characters of a text part. Labels are often missing or wrong, so the bytes have a say.
import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as Chardet from 'chardet';
import type Iconv from 'iconv-lite';
import { Rejection } from '../errors/reasons.js';
import { decodeBody, decodeWithHint } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { charsets } from '../mime/libmime.js';

const require = createRequire(import.meta.url);
const iconv = (): typeof Iconv => require('iconv-lite') as typeof Iconv;

export interface Decoded {
  text: string;
  /** A sentence for the author, if letters may be wrong. */
  doubt?: string;
}

/** So much of a text is enough to tell its charset. */
const sampleBytes = 64 * 1024;

const unreadable = 'Some bytes were no letters in the character set of the mail, and show as \uFFFD.';
const guessed = (name: string): string =>
  `The mail did not name its character set rightly, so it was read as ${name}. Check the letters on the page.`;

/** What text with each label most often is, if it is not that. */
const likelyMixUps: Partial<Record<string, string>> = {
  'iso-8859-1': 'windows-1250',
  'windows-1252': 'windows-1250',
  'iso-8859-2': 'windows-1250',
  'iso-8859-9': 'windows-1254',
  'iso-8859-15': 'windows-1252',
  'windows-1251': 'koi8-r',
  'koi8-r': 'windows-1251',
};

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

/** From the first byte that is not ASCII on, as one character a byte. */
function sampleOf(data: Buffer): string {
  const start = Math.max(0, data.findIndex((byte) => byte > 0x7f) - 100);
  return data.toString('latin1', start, start + sampleBytes);
}

/** Western languages have a few accented letters among plain ones. Other scripts have runs of them. */
function looksWestern(sample: string): boolean {
  const inRuns = count(
    sample
      .match(/[\xa1-\xff]{4,}/g)
      ?.filter((run) => new Set(run).size > 2)
      .join('') ?? '',
    /./g,
  );
  return inRuns * 2 < count(sample, /[\x80-\xff]/g) || inRuns < 8;
}

function guess(data: Buffer): Decoded {
  const sample = sampleOf(data);
  const [best] = (require('chardet') as typeof Chardet).analyse(Buffer.from(sample, 'latin1'));
  const isOtherScript =
    best && /^(?:Shift_JIS|EUC|Big5|GB|KOI8|windows-125[1356]|ISO-8859-[5-8])/i.test(best.name);
  const isTold =
    best &&
    !/^(?:UTF|ASCII)/.test(best.name) &&
    (isOtherScript
      ? best.confidence >= 80 || !looksWestern(sample)
      : best.confidence >= 40 && sample.length > 200);
  const name = isTold ? best.name : 'windows-1252';
  return { text: charsets().decode(data, name), doubt: guessed(name) };
}

/** UTF-16 and UTF-32 show by their byte-order mark, or by the zero halves of plain letters. */
function wideEncodingOf(data: Buffer): string | undefined {
  const start = data.toString('hex', 0, 8);
  if (/^(?:fffe0000|0000feff)/.test(start)) return 'utf-32';
  if (/^(?:fffe|(?:[1-7].00){4})/.test(start)) return 'utf-16le';
  return /^(?:feff|(?:00[1-7].){4})/.test(start) ? 'utf-16be' : undefined;
}

function cannotDecode(): Rejection {
  return new Rejection(
    'unsupported',
    'The text is in a character set that this site cannot read.',
    'Set your mail program to send Unicode (UTF-8), and send the mail again.',
  );
}

function inDeclared(data: Buffer, name: string): Decoded {
  const text = charsets().decode(data, name);
  return { text, doubt: text.includes('\uFFFD') ? unreadable : undefined };
}

/** The label's usual name, if it names a charset that says more than "ASCII". */
function knownCharset(label: string | undefined): string | undefined {
  if (!label || /^(?:us-?)?ascii$|unknown|^(?:base64|hex|binary)$/i.test(label)) return undefined;
  const name = charsets().normalizeCharset(label);
  return iconv().encodingExists(name) ? name : undefined;
}

/** Seven-bit bytes can still be another script. Such a reading against the label is told, since a log may hold the same bytes. */
function decodeSevenBit(data: Buffer, named: string): Decoded {
  if (/utf-?7$/i.test(named)) return { text: iconv().decode(data, 'utf-7') };
  const has = (escape: string): boolean => data.includes(`\x1b$${escape}`);
  const isForeign = /^hz/i.test(named)
    ? data.includes('~{')
    : !/^utf/i.test(named) && [')C', ')A', ')G'].some(has);
  if (isForeign) throw cannotDecode();
  if (!['B', '@', '(D'].some(has)) return { text: data.toString() };
  const doubt = /^utf/i.test(named) ? guessed('ISO-2022-JP') : undefined;
  return { text: charsets().decode(data, 'iso-2022-jp'), doubt };
}

/** What a wrong code page leaves: control characters, signs inside words, or words that start small and go on in capitals. */
function looksGarbled(text: string): boolean {
  const sample = text.slice(0, sampleBytes);
  const inverted = count(sample, /(?<!\p{L})[а-я][А-Я]{3}/gu);
  return (
    /[\x80-\x9f]|\p{Ll}[¿³¹£¥¶±¼¾]\p{Ll}/u.test(sample) ||
    (inverted > 0 && inverted > count(sample, /[А-Я][а-я]{3}/g))
  );
}

/** A program has put text in a code page, such as a footer, below text in UTF-8; or a byte is broken. */
function decodeMixed(data: Buffer): Decoded {
  const lines = data
    .toString('latin1')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
  const text = lines.map((line) =>
    isUtf8(line) || /[^\0-\x7f\uFFFD]/.test(line.toString())
      ? line.toString()
      : charsets().decode(line, 'windows-1252'),
  );
  return { text: text.join('\n'), doubt: guessed('UTF-8, and some lines as windows-1252') };
}

function decodeLabelled(data: Buffer, label: string | undefined, inner: string | undefined): Decoded {
  const named = label ?? inner ?? '';
  const isWideLabel = /^(?:utf-?(?:16|32)|ucs)/i.test(named);
  const wide = wideEncodingOf(data) ?? (isWideLabel && data.includes(0) ? named : undefined);
  if (wide) return { ...inDeclared(data, wide), ...(named && !isWideLabel && { doubt: guessed(wide) }) };
  if (isAscii(data)) return decodeSevenBit(data, named);
  if (isUtf8(data)) {
    const text = data.toString();
    // A few Chinese, Japanese or Korean letters can be valid UTF-8 by chance, but only as letters of two bytes.
    const mayBeChance = /^(?:gb|big5|euc|ks|shift|sjis)/i.test(named) && !/[^\0-\u07ff]/.test(text);
    const declared = mayBeChance && text.length < 200 ? inDeclared(data, named) : undefined;
    return declared && !declared.doubt ? declared : { text };
  }
  const sample = sampleOf(data);
  // Programs that know no better write Latin-1, so any other name comes first.
  const isDefault = (name: string): boolean => /^(?:iso-8859-1|windows-1252)$/i.test(name);
  const names = [label, inner]
    .flatMap((name) => knownCharset(name) ?? [])
    .filter((name) => !/^utf-?[78]$/i.test(name));
  const name = names.find((known) => !isDefault(known)) ?? names[0];
  const asUtf8 = Buffer.from(sample, 'latin1').toString();
  const isMostlyUtf8 = count(asUtf8, /[^\0-\x7f\uFFFD]/g) > count(asUtf8, /\uFFFD/g) / 2;
  if (
    (name === undefined || isDefault(name)) &&
    isMostlyUtf8 &&
    (looksWestern(sample) || count(asUtf8, /\uFFFD/g) < 4)
  )
    return decodeMixed(data);
  if (name === undefined || (isDefault(name) && !looksWestern(sample))) return guess(data);
  const declared = inDeclared(data, name);
  if (!looksGarbled(declared.text)) return declared;
  const other = likelyMixUps[name.toLowerCase()];
  const text = other && charsets().decode(data, other);
  return other && text && !looksGarbled(text)
    ? { text, doubt: guessed(other) }
    : {
        ...declared,
        doubt: 'Some letters look wrong for the character set that the mail names. Check them on the page.',
      };
}

function charsetInMeta(html: Buffer): string | undefined {
  return /<meta\s[^<>]{0,200}?charset\s*=\s*["']?([\w.:-]+)/i.exec(html.toString('latin1', 0, 4096))?.[1];
}

/** With LF line ends. `hint` is a charset that is named only outside the signature. */
export function decodePart(part: Entity, hint: string | undefined): Decoded {
  const data = decodeBody(part);
  const { charset } = part.params;
  const inner = part.type === 'text/html' ? charsetInMeta(data) : undefined;
  const usesHint = !charset && !inner && !isUtf8(data) && !/^utf/i.test(hint ?? '') && knownCharset(hint);
  const { text, doubt }: Decoded = usesHint
    ? { text: decodeWithHint(data, hint) }
    : decodeLabelled(data, charset, inner);
  return { text: text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n'), doubt };
}
