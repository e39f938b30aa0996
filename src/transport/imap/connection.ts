// A verified, read-only connection to the site's mailbox, and its failures in words.
import type { ImapFlow, ImapFlowError, MailboxObject } from 'imapflow';
import { type ImapPlace, imapRule, parseImapUrl } from '../../config/imap-url.js';
import type { Settings } from '../../config/settings.js';
import { asLocalFault, ConfigError, Failure, LocalFault, messageOf } from '../../errors/failures.js';
import { type Credential, credentialFor, remedyForRefusal, withoutSecret } from '../mail/credentials.js';
import { LoginRefused } from '../send-failures.js';
import { connectionRemedy } from '../tls-remedy.js';

const connectTime = 20_000;
/** A server that owes an answer for so long counts as dead. */
const answerTime = 45_000;
/** A look now and then finds a dead connection, and keeps routers from forgetting a live one. */
const idleTime = 30_000;
const pollTime = 5000;

export interface Connection {
  client: ImapFlow;
  place: ImapPlace;
  mailbox: MailboxObject;
  /** Ends when mail may have come since the last call. */
  waitForMail: () => Promise<void>;
}

function failureOf(thrown: unknown, place: ImapPlace, credential: Credential): Failure {
  if (thrown instanceof Failure) return thrown;
  const error = thrown as ImapFlowError;
  if (error.path !== undefined && 'syscall' in error) return asLocalFault(error);
  const server = `The IMAP server ${place.host}:${place.port}`;
  const words = error.responseText ?? error.reason ?? (messageOf(error) || error.code) ?? '';
  const said = withoutSecret(words, credential).trim().slice(0, 300);
  // RFC 5530: these codes are about the server, and not about the password.
  if (error.authenticationFailed && !/^(?:UNAVAILABLE|LIMIT|INUSE)$/.test(error.serverResponseCode ?? ''))
    return new LoginRefused(
      `${server} refused the ${credential.kind} of ${place.user} (${said}). ${remedyForRefusal(credential)}`,
    );
  if (error.mailboxMissing)
    return new LocalFault(
      `${server} has no mailbox "${place.mailbox}". Check the end of the URL. Without a name there, it is INBOX.`,
    );
  let remedy = error.responseStatus ? undefined : connectionRemedy(error);
  if (error.tlsFailed) remedy ??= 'TLS is required. Use a port that offers STARTTLS, or imaps://.';
  if (error.code === 'GREETING_TIMEOUT' && !place.secure)
    remedy = 'If that port starts with TLS, write imaps://.';
  return new LocalFault(`${server} failed (${said}). ${remedy ?? 'Check the IMAP URL, or try again later.'}`);
}

function mailWaiter(client: ImapFlow): () => Promise<void> {
  let hasNews = false;
  let endWait: (() => void) | undefined;
  const onNews = (): void => {
    hasNews = true;
    endWait?.();
  };
  client.on('exists', onNews).on('close', onNews);
  return async () => {
    if (!hasNews) {
      const canIdle = client.capabilities.has('IDLE') || client.enabled.has('IMAP4REV2');
      const timer = setTimeout(onNews, canIdle ? idleTime : pollTime);
      // The next command ends it, and meets whatever made it fail.
      if (canIdle) client.idle().catch(() => undefined);
      await new Promise<void>((resolve) => (endWait = resolve));
      clearTimeout(timer);
    }
    await client.noop();
    hasNews = false;
  };
}

/** Logs in and opens the mailbox for as long as `use` runs. The signal breaks the connection at once. */
export async function withMailbox(
  settings: Settings,
  root: string,
  use: (connection: Connection) => Promise<void> | void,
  signal?: AbortSignal,
): Promise<void> {
  const place = parseImapUrl(settings.imap ?? '');
  if (!place) throw new ConfigError(`The value of imap is not valid. ${imapRule}`);
  const credential = await credentialFor('imap', settings, root, signal);
  const { host, port, secure, user } = place;
  const client = new (await import('imapflow')).ImapFlow({
    ...{ host, port, secure, doSTARTTLS: !secure },
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot lift it.
    tls: { rejectUnauthorized: true },
    auth: { user, [credential.kind === 'token' ? 'accessToken' : 'pass']: credential.secret },
    logger: false,
    disableAutoIdle: true,
    connectionTimeout: connectTime,
    socketTimeout: answerTime,
  });
  // A command that is cut off says only that. This says why.
  let cause: unknown;
  client.on('error', (error) => (cause ??= error));
  const close = (): void => client.close();
  signal?.addEventListener('abort', close);
  try {
    signal?.throwIfAborted();
    await client.connect();
    const mailbox = await client.mailboxOpen(place.mailbox, { readOnly: true });
    await use({ client, place, mailbox, waitForMail: mailWaiter(client) });
    await client.logout().catch(() => undefined);
  } catch (error) {
    throw failureOf(cause ?? error, place, credential);
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}
