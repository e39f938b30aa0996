import type { Settings } from '../../config/settings.js';
import { credentialFor } from './credentials.js';
import { type MailEnvelope, sendmail } from './sendmail.js';
import { sendBySmtp } from './smtp.js';

export type MailSettings = Pick<Settings, 'sendmail' | 'smtp' | 'smtp_password_file' | 'smtp_token_command'>;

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
    : sendBySmtp(
        new URL(settings.smtp),
        () => credentialFor('smtp', settings, folder),
        envelope,
        message,
        onReached,
      );
}
