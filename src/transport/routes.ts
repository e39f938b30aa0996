// Where queued mail goes. A message names only a recipient; addresses and URLs come from the configuration.
import type { Config } from '../config/load.js';
import type { Recipient } from '../config/recipients.js';
import { LocalFault } from '../errors/failures.js';
import type { Destination } from '../spool/destination-line.js';
import { put } from './http-client.js';
import { sendMail } from './outgoing-mail.js';
import { requireAccepted } from './sender-reply.js';

export interface Route {
  /** Messages whose routes have the same name keep their order. */
  name: string;
  /** Throws an InputError if the message can never be sent. */
  send(message: Buffer, signal?: AbortSignal): Promise<void>;
}

export function urlOf(recipient: Recipient | undefined, { relays }: Config): string | undefined {
  if (recipient?.type === 'relay') return relays.get(recipient.location);
  return recipient?.type === 'url' ? recipient.location : undefined;
}

export function routeOf(destination: Destination, config: Config, root: string): Route {
  const { settings, recipients } = config;
  const byMail = (from: string, to: string): Route => ({
    name: to,
    send: (message) => sendMail(settings, root, { from, to: [to] }, message),
  });
  if ('address' in destination) return byMail('', destination.address);
  const recipient = recipients.get(destination.recipient);
  if (recipient?.type === 'mail') return byMail(settings.addresses[0] ?? '', recipient.location);
  const url = urlOf(recipient, config);
  return {
    name: url ?? destination.recipient,
    async send(message, signal) {
      if (!url)
        throw new LocalFault(
          `It is no longer a remote recipient. Put it back into ${settings.recipients_file}.`,
        );
      requireAccepted(url, await put(url, message, signal));
    },
  };
}
