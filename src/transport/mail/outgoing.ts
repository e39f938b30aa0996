// Sending mail: by SMTP through nodemailer, unless sendmail is to do it.
import type { Transporter } from 'nodemailer';
import type { Settings } from '../../config/settings.js';
import { type Failure, InputError, LocalFault, messageOf } from '../../errors/failures.js';
import { MessageHeld } from '../send-failures.js';
import { type Credential, credentialFor, remedyForRefusal, withoutSecret } from './credentials.js';
import { type MailEnvelope, sendmail } from './sendmail.js';
import { connectionRemedy } from '../tls-remedy.js';

export type SmtpSettings = Pick<Settings, 'smtp' | 'smtp_password_file' | 'smtp_token_command'>;

/** What nodemailer adds to an error. */
interface SmtpError {
  code?: string;
  command?: string;
  response?: string;
  responseCode?: number;
  recipient?: string;
  rejectedErrors?: SmtpError[];
}

interface Sent {
  accepted: string[];
  rejectedErrors?: SmtpError[];
}

const loginRemedy = 'It wants a login: put USER@ before the host in the SMTP URL.';

/** RFC 4954 section 6: a 530 is about us, and not about the message. */
const isFinal = ({ responseCode = 0 }: SmtpError): boolean => responseCode >= 500 && responseCode !== 530;

/** Trying again may help as long as one of the recipients was only put off, as by greylisting. */
function failureOfRecipients(host: string, errors: readonly SmtpError[]): Failure {
  const [refused, deferred] = [errors.filter(isFinal), errors.filter((error) => !isFinal(error))];
  const list = (some: SmtpError[]): string =>
    some.map(({ recipient = '', response = '' }) => `${recipient} (${response.slice(0, 300)})`).join(', ');
  const remedy = deferred.some(({ responseCode }) => responseCode === 530) ? loginRemedy : 'Try again later.';
  const sentences = [
    refused.length > 0 &&
      `The mail server ${host} refused ${list(refused)}. Check the address, and that the server lets this sender write to it.`,
    deferred.length > 0 && `The mail server ${host} put off ${list(deferred)}. ${remedy}`,
  ];
  return new (deferred.length > 0 ? LocalFault : InputError)(sentences.filter(Boolean).join(' '));
}

function failureOf(host: string, thrown: unknown, missed: string, credential?: Credential): Failure {
  const error = thrown as SmtpError;
  const { code, command, response, responseCode = 0, rejectedErrors = [] } = error;
  if (rejectedErrors.length > 0) return failureOfRecipients(host, rejectedErrors);
  const words = withoutSecret(messageOf(thrown), credential).trim();
  const said = `The mail server ${host} ${missed} (${words}).`;
  const { isAboutMail } = extentOf(error);
  if (responseCode === 530) return new LocalFault(`${said} ${loginRemedy}`);
  if (responseCode >= 400 && responseCode < 500)
    return new (code === 'EMESSAGE' ? MessageHeld : LocalFault)(`${said} Try again later.`);
  // Without a response, it is nodemailer itself that refuses.
  if (isAboutMail && (isFinal(error) || !response)) {
    if (code === 'EMESSAGE' || responseCode === 552)
      return new InputError(`${said} Check its size and content.`);
    return new InputError(`${said} Check the ${command === 'MAIL FROM' ? "sender's address" : 'addresses'}.`);
  }
  if (code === 'EAUTH' && credential)
    return new LocalFault(
      `The mail server ${host} refused the login (${words}). ${remedyForRefusal(credential)}`,
    );
  const remedy =
    code === 'ETLS'
      ? 'TLS is required. Use a port that offers STARTTLS, or smtps://.'
      : 'Check the SMTP URL, or try again later.';
  return new LocalFault(`${said} ${(response ? undefined : connectionRemedy(thrown)) ?? remedy}`);
}

export interface Extent {
  /** The server has certainly not got the mail's text. */
  isUnsent?: boolean;
  /** The server has answered about this mail, and may well take others. */
  isAboutMail?: boolean;
}

function extentOf({ code, command }: SmtpError): Extent {
  // Without a command, it is the pool that tells of a connection which closed before the text.
  const isUnsent = code === 'EENVELOPE' || code === 'EAUTH' || (code === 'ECONNECTION' && !command);
  return { isUnsent, isAboutMail: code === 'EENVELOPE' || code === 'EMESSAGE' };
}

/** The way to an SMTP server, which connects and logs in when it is first used. */
export interface SmtpClient {
  verify(): Promise<unknown>;
  /** If it fails for only some recipients, `onReached` is told of the others. A failure has an `Extent`. */
  send(envelope: MailEnvelope, message: Uint8Array, onReached?: (addresses: string[]) => void): Promise<void>;
  close(): void;
}

/**
 * With `stays`, one connection serves mail after mail until `close`. nodemailer must not queue a mail again by
 * itself: on the new connection, it would act on the refusal that the old one gave.
 */
export async function smtpClient(settings: SmtpSettings, folder: string, stays = false): Promise<SmtpClient> {
  const url = new URL(settings.smtp ?? '');
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const secure = url.protocol === 'smtps:';
  const user = decodeURIComponent(url.username);
  const credential = user ? await credentialFor('smtp', settings, folder) : undefined;
  // A mail system on this machine seldom has a certificate for it. Anywhere else, and for a login, TLS is a must.
  const isPlain = !user && /^(?:localhost|127(?:\.\d+){3}|::1)$/.test(host);
  const transport: Transporter<Sent> = (await import('nodemailer')).createTransport({
    ...(stays && { pool: true, maxConnections: 1, maxMessages: Infinity, maxRequeues: 0 }),
    host,
    port: Number(url.port) || (secure ? 465 : user ? 587 : 25),
    secure,
    requireTLS: !isPlain,
    ignoreTLS: isPlain,
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot lift it.
    tls: credential && { rejectUnauthorized: true },
    auth:
      credential?.kind === 'token'
        ? { type: 'OAuth2', user, accessToken: credential.secret }
        : credential && { user, pass: credential.secret },
    connectionTimeout: 30_000,
    socketTimeout: 120_000,
  });
  const failing = (missed: string) => (cause: unknown) => {
    throw Object.assign(failureOf(url.host, cause, missed, credential), extentOf(cause as SmtpError));
  };
  return {
    verify: () => transport.verify().catch(failing('cannot be used')),
    async send({ from, to }, message, onReached) {
      const sent = await transport
        .sendMail({ envelope: { from, to: [...to] }, raw: Buffer.from(message) })
        .catch(failing('did not take the message'));
      if (!sent.rejectedErrors?.length) return;
      onReached?.(sent.accepted);
      throw failureOfRecipients(url.host, sent.rejectedErrors);
    },
    close: () => transport.close(),
  };
}

/** Connects and logs in, and sends nothing. */
export async function verifySmtp(settings: SmtpSettings, folder: string): Promise<void> {
  const client = await smtpClient(settings, folder);
  await client.verify().finally(() => client.close());
}

/**
 * Sends by SMTP if that is set, else by sendmail. Relative paths start from `folder`. If it fails for only some
 * recipients, `onReached` is told of the others.
 */
export async function sendMail(
  settings: SmtpSettings & Pick<Settings, 'sendmail'>,
  folder: string,
  { from, to }: MailEnvelope,
  message: Uint8Array,
  onReached?: (addresses: string[]) => void,
): Promise<void> {
  if (settings.smtp === undefined) return sendmail(settings.sendmail, { from, to }, message, folder);
  const client = await smtpClient(settings, folder);
  await client.send({ from, to }, message, onReached).finally(() => client.close());
}
