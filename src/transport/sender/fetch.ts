// Collecting mail from a site. A request that deletes is written down before it is sent, and sent again
// until its mail is saved: the site answers a repeated request with the same response.
import path from 'node:path';
import fs from 'fs-extra';
import { digest } from '../../disk/digest.js';
import { withLock } from '../../disk/lock.js';
import { makeFolder, replaceFile } from '../../disk/write.js';
import { Rejection } from '../../errors/reasons.js';
import { toLf } from '../../mime/bytes.js';
import { noLimits } from '../../mime/limits.js';
import type { OpeningContext } from '../../schemes/open-layers.js';
import { decryptOuter } from '../../schemes/strip-layers.js';
import { type FetchResult, readFetchResults } from '../../protocol/fetch.js';
import { composeMessage, decryptedMail } from '../../protocol/sender/outgoing.js';
import { stateFolder } from './state-folder.js';
import { Unreachable } from '../send-failures.js';
import { type Reply, requireResponse } from '../http/reply.js';
import { wrap, type Wrapping } from './sign-and-send.js';
import { type Asker, openResponse } from './open-response.js';

/** The target, the page and the requester tell whose unfinished requests are whose. */
export interface Fetching extends Asker {
  ask: (request: Buffer) => Promise<Reply>;
  page?: string;
  wrapping: Wrapping;
  /** Whether the caller is ready for mail. Only then is an earlier request finished. */
  expectsMail: boolean;
  /** Must have the mail safe when it returns. It may get the same results again after a crash. */
  save: (results: FetchResult[], isResumed: boolean) => Promise<void>;
}

async function resultsIn(fetching: Fetching, request: Buffer, response: Buffer): Promise<FetchResult[]> {
  const context = { ...fetching.opening, limits: noLimits };
  const results = readFetchResults(await openResponse(fetching, request, response));
  for (const result of results)
    result.messages = await Promise.all(result.messages.map((message) => opened(toLf(message), context)));
  return results;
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

/** `file` is the request's record, if it has one. It goes once nothing more can come of the request. */
async function finish(
  fetching: Fetching,
  request: Buffer,
  file: string | undefined,
  isResumed: boolean,
): Promise<FetchResult[]> {
  const forget = async (): Promise<unknown> => file !== undefined && fs.remove(file);
  const reply = await fetching.ask(request).catch(async (error: unknown) => {
    if (error instanceof Unreachable && !isResumed) await forget();
    throw error;
  });
  // The site's own word is final. An error page of a proxy says nothing about an earlier try.
  // It judges the key before it looks for an earlier answer, though.
  const mayHaveRun = isResumed && /^(?:key-|unknown-signer|undecryptable)/.test(reply.reason ?? '');
  const isFinal =
    (reply.status === 'rejected' && !mayHaveRun) || (reply.status === 'duplicate' && !reply.response);
  if (isFinal || (!isResumed && reply.code >= 300 && reply.code < 500)) await forget();
  const results = await resultsIn(fetching, request, requireResponse(fetching.target, reply));
  await fetching.save(results, isResumed);
  await forget();
  return results;
}

/** Finishes whatever an earlier fetch from this target left, then runs the commands and gives their results. */
export async function fetchMail(fetching: Fetching, commands: readonly string[]): Promise<FetchResult[]> {
  const { target, page, requester, wrapping } = fetching;
  const request = await wrap(composeMessage(commands, { action: 'fetch', page }), wrapping);
  const folder = stateFolder('fetch', digest(JSON.stringify([target, page, requester])).slice(0, 24));
  // Only mail that is both returned and deleted can be lost. A bare DELE must not run again days later.
  const needsRecord = [/^\s*RETR/i, /^\s*DELE/i].every((word) =>
    commands.some((command) => word.test(command)),
  );
  if (!fetching.expectsMail || (!needsRecord && !(await fs.pathExists(folder))))
    return finish(fetching, request, undefined, false);

  makeFolder(folder, 0o700);
  return withLock(path.join(folder, 'lock'), async () => {
    const file = path.join(folder, 'request');
    if (await fs.pathExists(file)) await finish(fetching, await fs.readFile(file), file, true);
    if (needsRecord) replaceFile(file, request, 0o600);
    return finish(fetching, request, needsRecord ? file : undefined, false);
  });
}
