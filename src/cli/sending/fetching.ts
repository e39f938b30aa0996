// Collecting mail from a site. A request that deletes is written down before it is sent, and sent again
// until its mail is saved: the site answers a repeated request with the same response.
import fs from 'node:fs';
import path from 'node:path';
import { digest } from '../../disk/digest.js';
import { withLock } from '../../disk/lock.js';
import { makeFolder, removeIfPresent, replaceFile } from '../../disk/write.js';
import { Rejection } from '../../errors/reasons.js';
import { toLf } from '../../mime/bytes.js';
import { type FetchResult, readFetchResults } from '../../protocol/fetch.js';
import { composeMessage, decryptedMail } from '../../protocol/sender/outgoing.js';
import type { OpeningContext } from '../../schemes/open-layers.js';
import { encryptTo } from '../../schemes/openpgp/mail/seal.js';
import { decryptOuter } from '../../schemes/strip-layers.js';
import { Unreachable } from '../../transport/send-failures.js';
import { stateFolder } from '../../transport/sender/state-folder.js';
import type { AskedSite } from './asking.js';
import type { Author } from './author.js';

interface Fetching {
  page?: string;
  commands: readonly string[];
  /** An earlier request is finished only if the caller is ready for mail: by this, or by a RETR. */
  hasMaildir: boolean;
  /** Must have the mail safe when it returns. It may get the same results again after a crash. */
  save: (results: FetchResult[], isResumed: boolean) => Promise<void>;
}

/** Sealed mail decrypted, with its author's signature still on it; any other mail as it is. */
async function opened(message: Buffer, context: OpeningContext): Promise<Buffer> {
  try {
    const decrypted = await decryptOuter(message, context);
    return decrypted ? decryptedMail(decrypted) : message;
  } catch (error) {
    if (error instanceof Rejection) return message;
    throw error;
  }
}

/** Finishes whatever an earlier fetch from this site left, then runs the commands and gives their results. */
export async function fetchMail(site: AskedSite, author: Author, fetching: Fetching): Promise<FetchResult[]> {
  const { page, commands, hasMaildir, save } = fetching;
  const opening = await site.openingFor(author);

  /** `file` is the request's record, if it has one. It goes once nothing more can come of the request. */
  async function finish(request: Buffer, file?: string, isResumed = false): Promise<FetchResult[]> {
    const forget = (): unknown => file !== undefined && removeIfPresent(file);
    const reply = await site.ask(request).catch((error: unknown) => {
      if (error instanceof Unreachable && !isResumed) forget();
      throw error;
    });
    // The site's own word is final. An error page of a proxy says nothing about an earlier try.
    // It judges the key before it looks for an earlier answer, though.
    const mayHaveRun = isResumed && /^(?:key-|unknown-signer|undecryptable)/.test(reply.reason ?? '');
    const isFinal =
      (reply.status === 'rejected' && !mayHaveRun) || (reply.status === 'duplicate' && !reply.response);
    if (isFinal || (!isResumed && reply.code >= 300 && reply.code < 500)) forget();
    const results = readFetchResults(await site.open(reply, request, author, opening));
    for (const result of results)
      result.messages = await Promise.all(result.messages.map((message) => opened(toLf(message), opening)));
    await save(results, isResumed);
    forget();
    return results;
  }

  const encrypt = site.keys.length > 0 ? encryptTo(site.keys, Date.now()) : undefined;
  const request = await author.seal(composeMessage(commands, { action: 'fetch', page }), encrypt);
  const folder = stateFolder(
    'fetch',
    digest(JSON.stringify([site.name, page, author.fingerprint])).slice(0, 24),
  );
  const has = (word: RegExp): boolean => commands.some((command) => word.test(command));
  // Only mail that is both returned and deleted can be lost. A bare DELE must not run again days later.
  const needsRecord = has(/^\s*RETR/i) && has(/^\s*DELE/i);
  const mayResume = (hasMaildir || has(/^\s*RETR/i)) && fs.existsSync(folder);
  if (!needsRecord && !mayResume) return finish(request);

  makeFolder(folder, 0o700);
  return withLock(path.join(folder, 'lock'), async () => {
    const file = path.join(folder, 'request');
    if (fs.existsSync(file)) await finish(fs.readFileSync(file), file, true);
    if (needsRecord) replaceFile(file, request, 0o600);
    return finish(request, needsRecord ? file : undefined);
  });
}
