import os from 'node:os';
import path from 'node:path';
import { z } from 'zod';
import { readDictionary } from '../config/dictionary.js';
import { parseSmtpUrl, smtpRule } from '../config/names.js';
import { count, parseWith, program, scalar, size, words } from '../config/value-types.js';
import { readIfPresent } from '../disk/read.js';
import { decodeCharset } from '../mime/charset.js';
import { checkNames } from './message/checks.js';
import type { Preferences } from './options.js';

export function expandHome(file: string): string {
  return file.replace(/^~(?=\/)/, () => os.homedir());
}

const text = scalar('Write one line of text.', (value) => value);
const patterns = words(text, 'Write a pattern such as *@example.org, or a list of them.');
const checkRule = `Use any of: ${checkNames.join(', ')}.`;

const schema = z.strictObject({
  from: text.optional(),
  alternative_addresses: patterns.optional(),
  dont_reply_to: patterns.optional(),
  prune: z
    .record(z.string(), patterns, { error: 'Write "PATTERN: [PATTERN, …]" on indented lines.' })
    .optional(),
  signature_file: text.default('~/.signature'),
  headers: z
    .record(z.string().regex(/^[!-9;-~]+$/), text, { error: 'Write "Name: value" on indented lines.' })
    .optional(),
  subscribed: patterns.optional(),
  mailrc: text.default(process.env.MAILRC || '~/.mailrc'),
  hashcash: count.refine((bits) => bits <= 32, 'Write up to 32 bits; 20 is usual.').optional(),
  skip_checks: words(z.enum(checkNames, { error: checkRule }), checkRule).optional(),
  max_size: size.optional(),
  smime_folder: text.optional(),
  sendmail: program.optional(),
  smtp: scalar(smtpRule, parseSmtpUrl).optional(),
  smtp_password_file: text.optional(),
  inews: program.optional(),
});

export function defaultPreferencesFile(): string {
  return path.join(process.env.XDG_CONFIG_HOME || expandHome('~/.config'), 'moinspool/compose.yaml');
}

/** A missing file gives the defaults. Paths in it are relative to its folder. */
export function readPreferences(file: string): Preferences {
  const given = parseWith(schema, readDictionary(file));
  const resolve = (name: string): string => path.resolve(path.dirname(file), expandHome(name));
  const contentOf = (name: string): string | undefined => {
    const data = readIfPresent(resolve(name));
    return data && decodeCharset(data).replace(/\r/g, '');
  };
  return {
    from: given.from ?? (process.env.EMAIL || undefined),
    alternativeAddresses: given.alternative_addresses,
    dontReplyTo: given.dont_reply_to,
    prune: given.prune,
    signature: contentOf(given.signature_file),
    headers: given.headers,
    subscribed: given.subscribed,
    mailrc: contentOf(given.mailrc),
    hashcash: given.hashcash,
    skipChecks: given.skip_checks,
    maxSize: given.max_size,
    smimeFolder: given.smime_folder && resolve(given.smime_folder),
    sendmail: given.sendmail,
    smtp: given.smtp,
    smtpPasswordFile: given.smtp_password_file && resolve(given.smtp_password_file),
    inews: given.inews,
  };
}
