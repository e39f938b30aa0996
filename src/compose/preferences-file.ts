import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { z } from 'zod';
import { readDictionary } from '../config/dictionary.js';
import { parseSmtpUrl, smtpRule } from '../config/names.js';
import { splitWords } from '../config/permissions.js';
import { count, parseWith, program, scalar, size, words } from '../config/value-types.js';
import { readIfPresent } from '../disk/read.js';
import { InputError, UsageError } from '../errors/failures.js';
import { decodeCharset } from '../mime/charset.js';
import { sendMail } from '../transport/mail/outgoing.js';
import { checkNames, type Preferences } from './options.js';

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

/** A missing file gives the defaults. Paths in it are relative to its folder. */
export function readPreferences(file: string): Preferences {
  const given = parseWith(schema, readDictionary(file));
  const resolve = (name: string): string => path.resolve(path.dirname(file), expandHome(name));
  const contentOf = (name: string): string | undefined => {
    const data = readIfPresent(resolve(name));
    return data && decodeCharset(data).replace(/\r/g, '');
  };
  return {
    ...given,
    from: given.from ?? (process.env.EMAIL || undefined),
    alternativeAddresses: given.alternative_addresses,
    dontReplyTo: given.dont_reply_to,
    signature: contentOf(given.signature_file),
    mailrc: contentOf(given.mailrc),
    skipChecks: given.skip_checks,
    maxSize: given.max_size,
    smimeFolder: given.smime_folder && resolve(given.smime_folder),
    smtpPasswordFile: given.smtp_password_file && resolve(given.smtp_password_file),
  };
}

/** The preferences in the file `config` or in the usual one, with what the command line sets in their place. */
export function preferencesWith(
  options: Partial<Record<'config' | 'sendmail' | 'smtp' | 'inews', string>>,
): Preferences {
  const { config, sendmail, smtp, inews } = options;
  if (config !== undefined && !fs.existsSync(config))
    throw new InputError(`${config} does not exist. Check the path.`);
  if (smtp !== undefined && !parseSmtpUrl(smtp)) throw new UsageError(`--smtp is not valid. ${smtpRule}`);
  const folder = process.env.XDG_CONFIG_HOME || expandHome('~/.config');
  const saved = readPreferences(config ?? path.join(folder, 'moinspool/compose.yaml'));
  return {
    ...saved,
    sendmail: sendmail === undefined ? saved.sendmail : splitWords(sendmail),
    smtp: smtp ?? (sendmail === undefined ? saved.smtp : undefined),
    inews: inews === undefined ? saved.inews : splitWords(inews),
  };
}

/** Hands mail to the sendmail or SMTP server of these preferences. */
export function mailerOf({ sendmail = ['/usr/sbin/sendmail'], smtp, smtpPasswordFile }: Preferences) {
  const settings = { sendmail: [...sendmail], smtp, smtp_password_file: smtpPasswordFile };
  return sendMail.bind(undefined, settings, '.');
}
