// Collecting mail from a site. A request that deletes is written down before it is sent, and sent again
// until its mail is saved: the site answers a repeated request with the same response.
import fs from 'node:fs';
import path from 'node:path';
import { digest } from '../disk/digest.js';
import { withLock } from '../disk/lock.js';
import { makeFolder, removeIfPresent, replaceFile } from '../disk/write.js';
import { InputError, LocalFault } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { toLf } from '../mime/bytes.js';
import { Entity } from '../mime/entity.js';
import { noLimits } from '../mime/limits.js';
import type { PgpContext } from '../pgp/openpgp-scheme.js';
import { decryptOuter } from '../pgp/strip-layers.js';
import { type FetchResult, readFetchResults } from '../protocol/fetch.js';
import { composeMessage, decryptedMail } from '../protocol/outgoing.js';
import { openLayers } from '../scheme/layers.js';
import { stateFolder } from './client-state.js';
import { Unreachable } from './http-client.js';
import { type Reply, requireAccepted } from './sender-reply.js';
import { wrap, type Wrapping } from './sign-and-send.js';

export interface Fetching {
  /** The site's URL or folder, and a way to ask it. */
  target: string;
  ask: (request: Buffer) => Promise<Reply>;
  page?: string;
  /** The requester's fingerprint, which with the target tells whose unfinished requests are whose. */
  requester: string;
  wrapping: Wrapping;
  /** The requester's secret key, and the site's public one. */
  opening: PgpContext;
  /** The fingerprints that the site may sign with. */
  siteKeys: readonly string[];
  /** Whether the caller is ready for mail. Only then is an earlier request finished. */
  expectsMail: boolean;
  /** Must have the mail safe when it returns. It may get the same results again after a crash. */
  save: (results: FetchResult[], isResumed: boolean) => Promise<void>;
}

async function openResponse(
  { opening, siteKeys, target, requester }: Fetching,
  request: Buffer,
  response: Buffer,
): Promise<FetchResult[]> {
  const distrust = (cause: string): InputError =>
    new InputError(`The answer from ${target} ${cause} Check the URL and --site-key.`);
  const context = { ...opening, limits: noLimits };
  const { verified, entity, sealed } = await openLayers(response, context).catch((error: unknown) => {
    throw error instanceof Rejection
      ? distrust(`is not a signed answer of the expected site (${error.reason}).`)
      : error;
  });
  if (sealed || !verified.signatures.some(({ signer }) => siteKeys.includes(signer)))
    throw distrust('is not signed by the expected site.');
  const isOurs = entity.header('x-moinspool-recipient') === requester;
  if (!isOurs || entity.header('in-reply-to') !== Entity.parse(request).header('message-id'))
    throw distrust('answers another request.');
  const results = readFetchResults(entity);
  for (const result of results)
    result.messages = await Promise.all(result.messages.map((message) => opened(toLf(message), context)));
  return results;
}

/** Sealed mail decrypted, with its author's signature still on it; any other mail as it is. */
async function opened(message: Buffer, context: PgpContext): Promise<Buffer> {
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
  const forget = (): void => {
    if (file !== undefined) removeIfPresent(file);
  };
  const reply = await fetching.ask(request).catch((error: unknown) => {
    if (error instanceof Unreachable && !isResumed) forget();
    throw error;
  });
  // The site's own word is final. An error page of a proxy says nothing about an earlier try.
  // It judges the key before it looks for an earlier answer, though.
  const mayHaveRun = isResumed && /^(?:key-|unknown-signer|undecryptable)/.test(reply.reason ?? '');
  const isFinal =
    (reply.status === 'rejected' && !mayHaveRun) || (reply.status === 'duplicate' && !reply.response);
  if (isFinal || (!isResumed && reply.code >= 300 && reply.code < 500)) forget();
  requireAccepted(fetching.target, reply);
  if (!reply.response) {
    throw reply.status === 'duplicate'
      ? new InputError(
          `${fetching.target} answered an earlier request, but no longer has the response. Ask its administrator.`,
        )
      : new LocalFault(`${fetching.target} has not answered the request yet. Fetch again later.`);
  }
  const results = await openResponse(fetching, request, reply.response);
  await fetching.save(results, isResumed);
  forget();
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
  if (!fetching.expectsMail || (!needsRecord && !fs.existsSync(folder)))
    return finish(fetching, request, undefined, false);

  makeFolder(folder, 0o700);
  return withLock(path.join(folder, 'lock'), async () => {
    const file = path.join(folder, 'request');
    if (fs.existsSync(file)) await finish(fetching, fs.readFileSync(file), file, true);
    if (needsRecord) replaceFile(file, request, 0o600);
    return finish(fetching, request, needsRecord ? file : undefined, false);
  });
}
