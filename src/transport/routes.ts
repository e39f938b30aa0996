// Where queued mail goes. A message names only a recipient; addresses and URLs come from the configuration.
import type { Config } from '../config/load.js';
import type { Recipient } from '../config/recipients.js';
import { InputError, LocalFault } from '../errors/failures.js';
import { asciiAddress } from '../mime/addresses.js';
import { readHead } from '../mime/entity.js';
import type { Destination } from '../spool/destination-line.js';
import type { Mailer } from './mail/mailer.js';
import { requireAccepted } from './http/reply.js';

export interface Route {
  /** Messages whose routes have the same name keep their order. */
  name: string;
  /** Throws an InputError if the message can never be sent. */
  send(message: Buffer, mailer: Mailer, signal?: AbortSignal): Promise<void>;
}

export function urlOf(recipient: Recipient | undefined, { relays }: Config): string | undefined {
  if (recipient?.type === 'relay') return relays.get(recipient.location);
  return recipient?.type === 'url' ? recipient.location : undefined;
}

export function routeOf(destination: Destination, config: Config): Route {
  const { settings, recipients } = config;
  const byMail = (to: string): Route => ({
    name: to,
    send(message, mailer, signal) {
      const own =
        settings.addresses[0] ?? readHead(message, 4096).fields.find(({ name }) => name === 'from')?.value;
      const sendFrom = (from = ''): Promise<void> =>
        mailer.send(settings, { from: asciiAddress(from), to: [asciiAddress(to)] }, message, signal);
      // An answer has the null sender, so that nothing answers it (RFC 3834 section 3.3). But a provider takes only
      // the account's own address. Whether sendmail logs in to one shows only in its refusal.
      const logsIn = settings.smtp !== undefined && new URL(settings.smtp).username !== '';
      if ('recipient' in destination || logsIn) return sendFrom(own);
      return sendFrom().catch((error: unknown) => {
        if (error instanceof InputError && own) return sendFrom(own);
        throw error;
      });
    },
  });
  if ('address' in destination) return byMail(destination.address);
  const recipient = recipients.get(destination.recipient);
  if (recipient?.type === 'mail') return byMail(recipient.location);
  const url = urlOf(recipient, config);
  return {
    name: url ?? destination.recipient,
    async send(message, _, signal) {
      if (!url)
        throw new LocalFault(
          `It is no longer a remote recipient. Put it back into ${settings.recipients_file}.`,
        );
      // Loaded late, since it brings in TLS, and most sites send only by mail.
      const { put } = await import('./http/client.js');
      requireAccepted(url, await put(url, message, signal));
    },
  };
}
