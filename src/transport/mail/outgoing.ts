import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Settings } from '../../config/settings.js';
import { LocalFault, messageOf } from '../../errors/failures.js';
import { type MailEnvelope, sendmail } from './sendmail.js';
import { sendBySmtp } from './smtp.js';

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
    throw new LocalFault(
      `The SMTP password cannot be read (${messageOf(error)}). Check smtp_password_file, and that this user may read it.`,
    );
  }
}

/**
 * Sends by SMTP if that is set, else by sendmail. Relative paths start from `folder`. If it fails for only some
 * recipients, `onReached` is told of the others.
 */
export function sendMail(
  settings: MailSettings,
  folder: string,
  envelope: MailEnvelope,
  message: Uint8Array,
  onReached?: (addresses: string[]) => void,
): Promise<void> {
  return settings.smtp === undefined
    ? sendmail(settings.sendmail, envelope, message, folder)
    : sendBySmtp(new URL(settings.smtp), () => passwordFor(settings, folder), envelope, message, onReached);
}
