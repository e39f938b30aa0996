import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Settings } from '../config/settings.js';
import { asLocalFault, InputError, LocalFault, messageOf } from '../errors/failures.js';
import { type MailEnvelope, sendmail } from './sendmail.js';

export type MailSettings = Pick<Settings, 'sendmail' | 'smtp' | 'smtp_password_file'>;

function passwordFor({ smtp_password_file: file }: MailSettings, folder: string): string {
  const { MOINSPOOL_SMTP_PASSWORD: direct } = process.env;
  if (direct) return direct;
  if (file === undefined)
    throw new LocalFault(
      'The SMTP login has no password. Set MOINSPOOL_SMTP_PASSWORD or smtp_password_file.',
    );
  try {
    return readFileSync(resolve(folder, file), 'utf8').split(/\r?\n/, 1).join('');
  } catch (error) {
    throw new LocalFault(`The SMTP password cannot be read: ${asLocalFault(error).message}`);
  }
}

async function sendBySmtp(
  url: URL,
  password: () => string,
  { from, to }: MailEnvelope,
  message: Uint8Array,
): Promise<void> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const secure = url.protocol === 'smtps:';
  const user = decodeURIComponent(url.username);
  // A mail system on this machine seldom has a certificate for it. Anywhere else, and for a login, TLS is a must.
  const isPlain = !user && /^(?:localhost|127(?:\.\d+){3}|::1)$/.test(host);
  const transport = (await import('nodemailer')).createTransport({
    host,
    port: Number(url.port) || (secure ? 465 : user ? 587 : 25),
    secure,
    requireTLS: !isPlain,
    ignoreTLS: isPlain,
    auth: user ? { user, pass: password() } : undefined,
    socketTimeout: 120_000,
  });
  let refused: unknown[];
  try {
    ({ rejected: refused } = await transport.sendMail({
      envelope: { from, to: [...to] },
      raw: Buffer.from(message),
    }));
  } catch (error) {
    const { responseCode = 0, code } = error as { responseCode?: number; code?: string };
    const said = `The mail server ${url.host} did not take the message (${messageOf(error)}).`;
    // A refused login is a 5xx too, but is about us and not the message.
    const isFinal =
      responseCode >= 500 && responseCode !== 530 && (code === 'EENVELOPE' || code === 'EMESSAGE');
    throw isFinal
      ? new InputError(`${said} Check the addresses.`)
      : new LocalFault(`${said} Check the SMTP settings, or try again later.`);
  } finally {
    transport.close();
  }
  if (refused.length > 0) {
    throw new InputError(
      `The mail server ${url.host} refused ${refused.join(', ')}. The other recipients have the message; send it again to these alone.`,
    );
  }
}

/** Sends by SMTP if that is set, else by sendmail. Relative paths start from `folder`. */
export function sendMail(
  settings: MailSettings,
  folder: string,
  envelope: MailEnvelope,
  message: Uint8Array,
): Promise<void> {
  return settings.smtp === undefined
    ? sendmail(settings.sendmail, envelope, message, folder)
    : sendBySmtp(new URL(settings.smtp), () => passwordFor(settings, folder), envelope, message);
}
