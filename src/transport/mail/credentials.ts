// What a login to an IMAP or SMTP server is made with.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Settings } from '../../config/settings.js';
import { describeFailure, pipeThrough } from '../../disk/program.js';
import { LocalFault, messageOf } from '../../errors/failures.js';
import { decodeCharset } from '../../mime/charset.js';

type Protocol = 'imap' | 'smtp';

export type CredentialSettings = Pick<Settings, `${Protocol}_${'password_file' | 'token_command'}`>;

export interface Credential {
  kind: 'password' | 'token';
  secret: string;
  /** The setting or variable that it is from. */
  source: string;
}

const tokenTime = 30_000;

export function firstLineOf(saved: Buffer): string {
  return (/^[^\r\n]*/.exec(decodeCharset(saved))?.[0] ?? '').trimEnd();
}

/** Of a program that fails, only standard error is repeated, since its output may hold the token. */
async function tokenFrom(
  command: string[],
  name: string,
  cwd: string,
  signal?: AbortSignal,
): Promise<string> {
  const options = { cwd, signal, timeout: tokenTime, detached: true };
  const { ending, said, output } = await pipeThrough(command, undefined, options);
  const token = firstLineOf(output);
  if (ending === undefined && /^[!-~]+$/.test(token)) return token;
  throw new LocalFault(
    `${describeFailure(name, ending ?? 'printed no token', said)} Run as the site's user, it must print an OAuth access token as its first line.`,
  );
}

/** Relative paths start from `folder`. */
export async function credentialFor(
  protocol: Protocol,
  settings: CredentialSettings,
  folder: string,
  signal?: AbortSignal,
): Promise<Credential> {
  const label = protocol.toUpperCase();
  const [program, source] = [`${protocol}_token_command`, `${protocol}_password_file`] as const;
  const variable = `MOINSPOOL_${label}_PASSWORD`;
  const [command, direct, file] = [settings[program], process.env[variable], settings[source]];
  if (command)
    return { kind: 'token', secret: await tokenFrom(command, program, folder, signal), source: program };
  if (direct) return { kind: 'password', secret: direct, source: variable };
  if (file === undefined)
    throw new LocalFault(`The ${label} login has no password. Set ${variable} or ${source}.`);
  let secret;
  try {
    secret = firstLineOf(readFileSync(resolve(folder, file)));
  } catch (error) {
    throw new LocalFault(
      `The ${label} password cannot be read (${messageOf(error)}). Check ${source}, and that this user may read it.`,
    );
  }
  if (secret) return { kind: 'password', secret, source };
  throw new LocalFault(`The ${label} password is missing from ${file}. Write it as the first line there.`);
}

/** A server's words, which may repeat what it was sent. */
export function withoutSecret(text: string, credential?: Credential): string {
  return credential ? text.replaceAll(credential.secret, '***') : text;
}

export function remedyForRefusal({ kind, source }: Credential): string {
  const hint = kind === 'password' ? ' Most providers take only an app password, or OAuth.' : '';
  return `Check the user in the URL, and the ${kind} from ${source}.${hint}`;
}
