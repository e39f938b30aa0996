// The message that a draft starts from. Nothing in it is trusted, signed or not.
import { simpleParser } from 'mailparser';
import { isPlainAddress } from '../../config/recipients.js';
import { InputError } from '../../errors/failures.js';
import type { Mailbox } from '../../mime/addresses.js';
import { joinFields } from '../../mime/build.js';
import { concat, toLf } from '../../mime/bytes.js';
import { decodeBody, decodeText, decodeWords } from '../../mime/decode.js';
import { Entity, type Field } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { pageText } from '../../reader/page-parts.js';
import { partsOf } from '../../reader/parts.js';
import { oneLine } from '../draft/draft.js';
import { mailboxesIn } from '../draft/mailboxes.js';
import { type ReadersKeys, type Security, takeLayersOff } from './security.js';

export interface OriginalFile {
  type: string;
  name?: string;
  data: Buffer;
}

/** Whoever passes ciphertext on can add these outside it, to have the plain text quoted to them. */
const addressing =
  /^(?:from|to|cc|reply-to|mail-reply-to|mail-followup-to|mail-copies-to|newsgroups|followup-to)$/;

/** What belongs to the way the message came, or to its sender's files. */
export const privateField =
  /^(?:bcc|resent-bcc|fcc|gcc|return-path|delivered-to|x-original-to|status|x-status|x-moinspool-.*)$/;

const plainly = { skipTextToHtml: true, skipImageLinks: true };

async function textOf(part: Entity, charset: string | undefined): Promise<string> {
  if (part.type === 'text/html') return (await simpleParser(part.raw, plainly)).text ?? '';
  const text = decodeText(part, charset);
  // RFC 9788 puts its copy of the headers into the text, up to the first blank line.
  return part.params['hp-legacy-display'] === '1' ? text.replace(/^(?:.+\n)*\n/, '') : text;
}

/** The text to quote, and the files to pass on. */
async function bodyOf(content: Entity, charset: string | undefined): Promise<[string, OriginalFile[]]> {
  const { plain, files } = partsOf(content, ({ body }) => body.toString().trim() === '');
  const texts = plain.filter(({ isText }) => isText).map(({ part }) => textOf(part, charset));
  return [
    pageText(await Promise.all(texts), []),
    files.map((part) => ({ type: part.type, name: part.filename, data: decodeBody(part) })),
  ];
}

export class Original {
  private constructor(
    readonly message: Entity,
    readonly fields: Field[],
    private readonly content: Entity,
    readonly security: Security,
    private readonly charset: string | undefined,
    readonly text: string,
    readonly files: OriginalFile[],
  ) {}

  static parse(raw: Buffer): Entity {
    const message = Entity.parseMessage(raw, noLimits);
    if (message.fields.length > 0) return message;
    throw new InputError('The original is not a mail message. Name a file that holds one, with its headers.');
  }

  static async open(raw: Buffer, keys: ReadersKeys): Promise<Original> {
    const message = Original.parse(raw);
    const { layers, charset, security } = await takeLayersOff(message, keys);
    const content = layers.at(-1) ?? message;
    // Inner headers are the author's own, and outer ones may be stand-ins such as "Subject: ...".
    let fields: Field[] = [];
    for (const layer of layers.toReversed()) {
      const inner = new Set(fields.map(({ name }) => name));
      const isClosed = (name: string): boolean =>
        inner.has(name) ||
        (layer !== content && /^(?:content|update)-/.test(name)) ||
        (security.encrypted !== undefined && (inner.has('to') || inner.has('from')) && addressing.test(name));
      fields = [...layer.fields.filter(({ name }) => !isClosed(name)), ...fields];
    }
    return new Original(message, fields, content, security, charset, ...(await bodyOf(content, charset)));
  }

  private values(name: string): string[] {
    return this.fields.filter((field) => field.name === name).map(({ value }) => value);
  }

  /** Decoded, and on one line. */
  header(name: string): string | undefined {
    return oneLine(decodeWords(this.values(name)[0] ?? '')) || undefined;
  }

  /** Only plain addresses: any other could be read back from the draft as several, or as an alias. */
  mailboxes(...names: string[]): Mailbox[] {
    return mailboxesIn(names.flatMap((name) => this.values(name))).filter(({ address }) =>
      isPlainAddress(address),
    );
  }

  messageIds(name: string): string[] {
    return this.values(name).flatMap((value) => value.match(/<[!-;=?-~]{1,900}>/g) ?? []);
  }

  /** As a whole message that its next reader can open. */
  get readable(): Buffer {
    const shared = (fields: Field[]): Buffer =>
      joinFields(fields.filter(({ name }) => !privateField.test(name)));
    if (!this.security.encrypted) return toLf(concat(shared(this.message.fields), '\n', this.message.body));
    const type = this.content.header('content-type')
      ? ''
      : `Content-Type: text/plain; charset=${this.charset ?? 'utf-8'}\n`;
    return toLf(concat(shared(this.fields), type, '\n', this.content.body));
  }
}
