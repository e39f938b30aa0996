// The sender's way to a site: a URL, or a site's folder.
import fs from 'node:fs';
import path from 'node:path';
import { quote } from 'shlex';
import { layout } from '../../config/layout.js';
import { parseUrl } from '../../config/recipients.js';
import { digest } from '../../disk/digest.js';
import { InputError, LocalFault } from '../../errors/failures.js';
import type { PageName } from '../../protocol/page-name.js';
import { pageInPath } from '../../protocol/page-url.js';
import { isExport, takesNoMail } from '../../site/export-record.js';
import { deliver } from '../../spool/deliver.js';
import { put } from '../http/client.js';
import { type Reply, requireAccepted } from '../http/reply.js';
import { Unreachable, WrongPlace } from '../send-failures.js';
import { savePrivately, stateFolder } from './state-folder.js';

export type Target = { url: string } | { folder: string };

/** Undefined for what is neither a URL nor the folder of a site. */
export function findTarget(text: string): Target | undefined {
  if (/^https?:\/\//i.test(text)) return { url: parseUrl(text) };
  return text !== '' && fs.existsSync(path.join(text, layout.incoming))
    ? { folder: path.resolve(text) }
    : undefined;
}

export function parseTarget(text: string, remedy = 'Check how it is spelt.'): Target {
  const target = findTarget(text);
  if (target) return target;
  if (isExport(text)) throw new InputError(takesNoMail(text));
  throw new InputError(`"${text}" is neither an http(s) URL nor the folder of a site. ${remedy}`);
}

/** The page that a URL's path names. */
export function pageOfTarget(target: Target): PageName | undefined {
  return 'url' in target ? pageInPath(new URL(target.url).pathname) : undefined;
}

/** Throws unless the target has taken the message. A folder takes it into its spool, for its next scan. */
export async function post(target: Target, message: Uint8Array): Promise<Reply> {
  if ('folder' in target) {
    await deliver(target.folder, [message]);
    return { code: 202, status: 'spooled' };
  }
  const reply = await put(target.url, message);
  requireAccepted(target.url, reply);
  return reply;
}

export function keepUnsent(message: Buffer): string {
  return savePrivately(stateFolder('unsent', `${digest(message).slice(0, 16)}.eml`), message);
}

/** Posts a message that exists nowhere else. If it may or may not have arrived, it is saved for another try. */
export async function postOrKeep(target: Target, message: Buffer): Promise<Reply> {
  try {
    return await post(target, message);
  } catch (error) {
    if (!(error instanceof LocalFault) || error instanceof Unreachable || !('url' in target)) throw error;
    const file = keepUnsent(message);
    throw new LocalFault(
      error instanceof WrongPlace
        ? `${error.message} The message is kept: send it to the right one with "moinspool post URL < ${quote(file)}".`
        : `${error.message} It may have arrived, so repeat it with "moinspool post ${quote(target.url)} < ${quote(file)}".`,
    );
  }
}
