// The message that a draft starts from. Nothing in it is trusted, signed or not.
import { type ParsedMail, simpleParser } from 'mailparser';
import { isPlainAddress } from '../../config/recipients.js';
import { InputError, messageOf } from '../../errors/failures.js';
import type { Mailbox } from '../../mime/addresses.js';
import { joinFields } from '../../mime/build.js';
import { concat, toLf } from '../../mime/bytes.js';
import { labelFromHint } from '../../mime/charset.js';
import { decodeBody, decodeText, decodeWords } from '../../mime/decode.js';
import { Entity, type Field } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import { pageText } from '../../reader/page-parts.js';
import { partsOf } from '../../reader/parts.js';
import { oneLine } from '../draft/draft.js';
import { mailboxesIn } from '../draft/mailboxes.js';
import type { ComposeOptions } from '../options.js';
import { type Security, takeLayersOff } from './security.js';

/** Whoever passes ciphertext on can add these outside it, to have the plain text quoted to them. */
const addressing =
  /^(?:from|to|cc|reply-to|mail-reply-to|mail-followup-to|mail-copies-to|newsgroups|followup-to)$/;

/** What belongs to the way the message came, or to its sender's files. */
const privateField =
  /^(?:bcc|resent-bcc|fcc|gcc|return-path|delivered-to|x-original-to|status|x-status|x-moinspool-.*)$/;

export const sharedHead = (fields: readonly Field[]): Buffer =>
  joinFields(fields.filter(({ name }) => !privateField.test(name)));

/** What a person sees of a part. */
async function readMail({ fields, body }: Entity, defaultTextCharset?: string): Promise<ParsedMail> {
  const options = { skipTextToHtml: true, skipImageLinks: true, defaultTextCharset };
  return simpleParser(concat(joinFields(fields), '\r\n', body), options).catch((error: unknown) => {
    throw new InputError(`The original cannot be read (${messageOf(error)}). Forward it as it is.`);
  });
}

async function textOf(part: Entity, hint: string | undefined): Promise<string> {
  const data = decodeBody(part);
  // mailparser lets the label overrule a byte-order mark, and takes wiki text for a file.
  const labelled = /^(?:efbbbf|fffe|feff)/.test(data.toString('hex', 0, 3))
    ? Entity.parse(Buffer.from(`Content-Type: ${part.type}; charset=utf-8\n\n${decodeText(part)}`), noLimits)
    : part;
  const { text = decodeText(part, hint) } = await readMail(labelled, labelFromHint(data, hint));
  // RFC 9788 puts its copy of the headers into the text, up to the first blank line.
  const hasCopy = part.type !== 'text/html' && part.params['hp-legacy-display'] === '1';
  return hasCopy ? text.replace(/^(?:.+\n)*\n/, '') : text;
}

export class Original {
  private constructor(
    private readonly fields: Field[],
    readonly security: Security,
    /** The text to quote, and the files to pass on. */
    readonly text: string,
    readonly files: Entity[],
    /** As a whole message that its next reader can open. */
    readonly readable: Buffer,
  ) {}

  static parse(raw: Buffer): Entity {
    const message = Entity.parseMessage(raw, noLimits);
    if (message.fields.length > 0) return message;
    throw new InputError('The original is not a mail message. Name a file that holds one, with its headers.');
  }

  static async open(raw: Buffer, options: ComposeOptions): Promise<Original> {
    const message = Original.parse(raw);
    const { layers, charset, security } = await takeLayersOff(message, options);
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
    const { plain, files } = partsOf(content, ({ body }) => body.toString().trim() === '');
    const texts = plain.filter(({ isText }) => isText).map(({ part }) => textOf(part, charset));
    const type = content.header('content-type')
      ? ''
      : `Content-Type: text/plain; charset=${charset ?? 'utf-8'}\n`;
    const readable = security.encrypted
      ? concat(sharedHead(fields), type, '\n', content.body)
      : concat(sharedHead(message.fields), '\n', message.body);
    return new Original(fields, security, pageText(await Promise.all(texts), []), files, toLf(readable));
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
}
