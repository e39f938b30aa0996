import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { addToMaildir, makeMaildir } from '../disk/maildir-delivery.js';
import { freshName } from '../disk/maildir.js';
import { asLocalFault, Failure, InputError, LocalFault } from '../errors/failures.js';
import { brokenLinkRemedy } from '../errors/remedies.js';
import { LF, mboxLineLength } from '../mime/bytes.js';
import { rawField, textField } from '../mime/fields.js';
import { isExport, takesNoMail } from '../site/export-record.js';

export interface Envelope {
  /** The page to use unless the signed content names one. */
  page?: string;
  /** The address that the mail system delivered to. */
  recipient?: string;
  /** The envelope sender. Mail from the null sender, which is '', gets no receipt. */
  sender?: string;
}

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The message with `head` before its first header. */
async function* withHead(head: string, chunks: Chunks): AsyncGenerator<Uint8Array> {
  let start: Buffer | undefined = Buffer.alloc(0);
  const opening = (bytes: Buffer): Buffer => {
    const at = mboxLineLength(bytes);
    const lines = bytes[bytes.indexOf(LF) - 1] === 0x0d ? head : head.replaceAll('\r', '');
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(lines), bytes.subarray(at)]);
  };
  for await (const chunk of chunks) {
    if (!start) yield chunk;
    else if ((start = Buffer.concat([start, chunk])).includes(LF) || start.length > 4096) {
      yield opening(start);
      start = undefined;
    }
  }
  if (start?.length === 0) throw new InputError('The message is empty, so nothing was delivered.');
  if (start) yield opening(start);
}

/** Puts a message into the spool durably and returns its name. It reads neither settings nor keys. */
export async function deliver(
  root: string,
  chunks: Chunks,
  { page, recipient, sender }: Envelope = {},
  mark?: string,
): Promise<string> {
  const incoming = path.resolve(root, layout.incoming);
  const head = [
    sender === undefined ? '' : rawField('Return-Path', `<${sender.replace(/^<|>$/g, '')}>`),
    page ? textField('Update-Page', page) : '',
    recipient ? rawField('Delivered-To', recipient) : '',
  ].join('');
  try {
    // Making the spool here would let a mistyped path swallow mail.
    if (!fs.statSync(incoming, { throwIfNoEntry: false })) {
      const remedy =
        brokenLinkRemedy(incoming) ??
        (isExport(root) ? takesNoMail(path.resolve(root)) : undefined) ??
        'Name the site with --site, or run "moinspool init" if this is its folder.';
      throw new LocalFault(`${incoming} does not exist. ${remedy}`);
    }
    makeMaildir(incoming);
    return await addToMaildir(incoming, withHead(head, chunks), 0o640, freshName(mark));
  } catch (error) {
    throw error instanceof Failure ? error : asLocalFault(error);
  }
}
