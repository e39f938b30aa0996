// Whether a mail or a file holds the secret, in any of its parts, layers and encodings.
import { isAscii, isUtf8 } from 'node:buffer';
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import { textsOf } from '../../history/audit/signed-texts.js';
import { concat, toLf } from '../../mime/bytes.js';
import { hasUtf16Mark } from '../../mime/charset.js';
import { readContent } from '../../mime/content.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import { Entity } from '../../mime/entity.js';
import { type Limits, noLimits } from '../../mime/limits.js';
import type { Opener } from '../../schemes/scheme.js';
import { free } from '../open/free-memory.js';
import type { Secret } from './secret.js';

/** Why a part could not be searched. */
export type Obstacle = 'encrypted' | 'packed' | 'damaged';

export interface Searched {
  holds: boolean;
  obstacle?: Obstacle;
}

/** How zip and the office formats, gzip, bzip2, xz, zstd, 7z, RAR, PDF, OLE and winmail.dat start, in hex. */
const packed =
  /^(?:504b0304|1f8b08|425a683\d31|fd377a58|28b52ffd|377abcaf|52617221|25504446|d0cf11e0|789f3e22)/;

const armored = /-----BEGIN PGP MESSAGE-----(?:(?!-----BEGIN)[^])*?-----END PGP MESSAGE-----/g;
const encodedPart = /(?=Content-Transfer-Encoding: *(?:base64|quoted-printable)\r?\n)/i;
const textBase = /(?<!\d)[1-3]\d{14}(?!\d)/g;

const mostDepth = 40;
/** A large file that is no text is searched only as it is. UTF-16 has NULs too, but starts with its mark. */
const isLargeBinary = (data: Buffer): boolean =>
  data.length > 2 ** 22 && data.includes(0) && !hasUtf16Mark(data) && !isUtf8(data);

/** What is searched for, and what opens mail. */
export interface Wanted {
  secret: Secret;
  /** The SHA-256 of a file that is wanted as a whole, with LF line ends. */
  file?: string;
  /** The numbers that stand for pages which held it. Each is a hash against which a guess could be tried. */
  bases?: ReadonlySet<string>;
  openers: readonly Opener[];
  limits: Limits;
}

/** It serves one mail or file. `hint` is a character set that was named outside the signature. */
class Search {
  obstacle?: Obstacle;

  constructor(
    private readonly wanted: Wanted,
    private readonly hint?: string,
  ) {}

  private inText(text: string): boolean {
    const { secret, bases } = this.wanted;
    return secret.isIn(text) || (!!bases?.size && !!text.match(textBase)?.some((base) => bases.has(base)));
  }

  /** Gives false for what cannot be read, and notes that. */
  private async attempt(search: () => Promise<boolean>): Promise<boolean> {
    try {
      return await search();
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.obstacle ??= error.reason === 'undecryptable' ? 'encrypted' : 'damaged';
      return false;
    }
  }

  private async inLayer(entity: Entity, depth: number): Promise<boolean> {
    for (const opener of this.wanted.openers) {
      const form = opener.strip && opener.formOf(entity);
      // What a detached signature covers stands beside it.
      if (!form || form.readings) continue;
      const inside = await opener.strip?.(form, this.wanted.limits);
      if (!inside) this.obstacle = 'encrypted';
      else if (await this.inMail(inside.content, depth + 1, () => readContent(inside.content, noLimits)))
        return true;
    }
    return false;
  }

  private async inEntity(entity: Entity, depth: number): Promise<boolean> {
    const labels = [...entity.fields.map(({ value }) => decodeWords(value)), entity.filename ?? ''];
    if (this.inText(labels.join('\n'))) return true;
    // Armor is found in any text, also where it is quoted, and so makes no layer here.
    if (!entity.type.startsWith('text/') && (await this.attempt(() => this.inLayer(entity, depth))))
      return true;
    if (!entity.isMultipart || entity.parts.length === 0) {
      const body = decodeBody(entity);
      return this.inFile(body, entity.filename ?? '', depth, entity).finally(() => free(body, entity.raw));
    }
    for (const part of entity.parts) if (await this.attempt(() => this.inEntity(part, depth))) return true;
    return false;
  }

  async inMail(
    raw: Buffer,
    depth: number,
    parse = () => Entity.parseMessage(raw, noLimits),
  ): Promise<boolean> {
    if (this.wanted.secret.isIn(raw)) return true;
    if (depth <= mostDepth) return this.attempt(() => this.inEntity(parse(), depth));
    this.obstacle ??= 'damaged';
    return false;
  }

  private async inArmor(text: string, depth: number): Promise<boolean> {
    for (const block of text.match(armored) ?? []) {
      const entity = Entity.ofText(Buffer.from(`${block.replace(/^[> \t]+|\uFFFF/gm, '')}\n`));
      if (await this.attempt(() => this.inLayer(entity, depth))) return true;
    }
    return false;
  }

  /** The source of a mail, as it is pasted, or returned in a bounce. */
  private inSource(text: string): boolean {
    const first = text.search(encodedPart);
    if (first < 0) return false;
    return text
      .slice(first)
      .split(encodedPart)
      .some((part) => {
        const [, encoding = '', body = ''] =
          /^(.*)[^]*?\n\r?\n([^]*)/.exec(part.replace(/^>[> ]*/gm, '')) ?? [];
        return this.wanted.secret.isIn(
          decodeBody(Entity.parse(Buffer.from(`${encoding}\n\n${body}`), noLimits)),
        );
      });
  }

  async inFile(data: Buffer, name: string, depth: number, part?: Entity): Promise<boolean> {
    const { secret, file } = this.wanted;
    if (secret.isIn(data) || (file !== undefined && digest(toLf(data)) === file)) return true;
    const type = part?.type ?? '';
    if (/^message\//.test(type) || /\.(?:eml|mbox|mht)$/i.test(name)) return this.inMail(data, depth + 1);
    if (packed.test(data.toString('hex', 0, 5))) this.obstacle ??= 'packed';
    if (/\.(?:gpg|pgp|p7m)$/i.test(name) && !type.includes('pkcs7') && !isAscii(data))
      this.obstacle ??= 'encrypted';
    if (!type.startsWith('text/') && isLargeBinary(data)) return false;
    const kind = type === 'text/html' || /\.html?$/i.test(name) ? 'html' : 'plain';
    const charset = part?.params.charset?.replace(/[^\w.:-]/g, '');
    const head = `Content-Type: text/${kind}${charset ? `; charset=${charset}` : ''}\r\n\r\n`;
    let isFirst = true;
    for (const { text, html } of textsOf(Entity.parse(concat(head, data), noLimits), this.hint)) {
      if (this.inText(text) || (html && this.inText(html.replace(/<[^<>]*>/g, '')))) return true;
      if (isFirst && (this.inSource(text) || (await this.inArmor(text, depth)))) return true;
      // Other character sets spell only letters beyond ASCII differently.
      if (kind === 'plain' && secret.isAscii && !/utf-?7|2022/i.test(charset ?? '')) break;
      isFirst = false;
    }
    return false;
  }
}

export async function searchMail(
  wanted: Wanted,
  raw: Buffer,
  parse?: () => Entity,
  hint?: string,
): Promise<Searched> {
  const search = new Search(wanted, hint);
  return { holds: await search.inMail(raw, 0, parse), obstacle: search.obstacle };
}

export async function searchFile(wanted: Wanted, data: Buffer, name = ''): Promise<Searched> {
  const search = new Search(wanted);
  return { holds: await search.inFile(data, name, 0), obstacle: search.obstacle };
}

/** Whether a masked text still has the secret, as it may in another character set. */
export const isLeftIn = async (wanted: Wanted, text: Buffer): Promise<boolean> =>
  (await searchFile({ ...wanted, file: undefined }, text)).holds;
