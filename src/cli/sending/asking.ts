// Asking a site, and checking its answer: for `fetch`, `edit` and `send --action show`.
import { findKey } from '../../admin/keys/held-keys.js';
import { InputError } from '../../errors/failures.js';
import { openersFor } from '../../keys/given-keys.js';
import { toLf } from '../../mime/bytes.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import { noLimits } from '../../mime/limits.js';
import type { ShownPage } from '../../protocol/readable-mail.js';
import { fingerprintOf, type Key } from '../../schemes/openpgp/keys/key.js';
import { askLocally } from '../../service/ask-locally.js';
import { put } from '../../transport/http/client.js';
import { type Reply, requireResponse } from '../../transport/http/reply.js';
import { type Asker, openResponse } from '../../transport/sender/open-response.js';
import { nameOf, type Target } from '../../transport/sender/post.js';
import { siteOf } from '../input.js';
import { openingContextFor, publicKeysFor } from '../keys/key-arguments.js';
import type { Author, AuthorCall } from './author.js';

/** The keys that may sign the site's answer: that of --site-key, else those of --encrypt, else a folder's own. */
export async function siteKeysOf(call: AuthorCall, target: Target, use?: 'encrypt'): Promise<Key[]> {
  const { 'site-key': siteKey, encrypt = [] } = call.options;
  const names = siteKey === undefined ? encrypt : [siteKey];
  if (names.length === 0 && 'folder' in target)
    return [await findKey(siteOf({ ...call, root: target.folder }))];
  return (await Promise.all(names.map((name) => publicKeysFor(call, name, use)))).flat();
}

/** Sends a message and waits for what becomes of it, even in a site's folder. */
export function ask(call: AuthorCall, target: Target, message: Buffer): Promise<Reply> {
  return 'url' in target
    ? put(target.url, message)
    : askLocally(siteOf({ ...call, root: target.folder }), message);
}

export async function askerFor(
  call: AuthorCall,
  target: Target,
  { key, fingerprint }: Pick<Author, 'key' | 'fingerprint'>,
  siteKeys: Key[],
): Promise<Asker> {
  const [isConfidential, now] = [call.options.ssh !== undefined, Date.now()];
  const opening = isConfidential
    ? {
        openers: await openersFor({ openpgp: [{ keys: siteKeys, revocations: [] }] }, { now }),
        limits: noLimits,
        now,
      }
    : await openingContextFor(call, [key], now, siteKeys);
  const expected = siteKeys.map(fingerprintOf);
  return { target: nameOf(target), requester: fingerprint, opening, siteKeys: expected, isConfidential };
}

export async function pageIn(reply: Reply, request: Buffer, asker: Asker): Promise<ShownPage> {
  const answer = await openResponse(asker, request, requireResponse(asker.target, reply));
  const [page, part] = [answer.header('x-moinspool-page'), answer.parts[1]];
  if (page === undefined || !part)
    throw new InputError("The site's answer holds no page. Ask its administrator.");
  const revision = Number(answer.header('x-moinspool-revision'));
  return {
    page: decodeWords(page),
    revision,
    base: Number(answer.header('x-moinspool-base') ?? revision),
    isEdited: answer.header('x-moinspool-edited') === 'yes',
    text: toLf(decodeBody(part)).toString(),
  };
}
