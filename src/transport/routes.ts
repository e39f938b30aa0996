import type { Config } from '../site/config.js';
import type { Destination } from '../site/queued.js';
import { sendmail } from './sendmail.js';

export interface Route {
  /** Messages whose routes have the same name keep their order. */
  name: string;
  /** Throws an InputError if the message can never be sent. */
  send(message: Buffer, signal?: AbortSignal): Promise<void>;
}

export function routeOf({ address }: Destination, { settings }: Config, root: string): Route {
  return {
    name: address,
    send: (message) => sendmail(settings.sendmail, { from: '', to: [address] }, message, root),
  };
}
