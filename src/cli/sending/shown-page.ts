// Asking a site for a page, and what `send --action show` and `edit` make of its answer.
import { findKey } from '../../admin/keys/held-keys.js';
import { InputError } from '../../errors/failures.js';
import { toLf } from '../../mime/bytes.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import type { ShownPage } from '../../protocol/readable-mail.js';
import { fingerprintOf, type Key } from '../../schemes/openpgp/keys/key.js';
import { askLocally } from '../../service/ask-locally.js';
import { put } from '../../transport/http/client.js';
import { nameOf, type Target } from '../../transport/sender/post.js';
import { type Reply, requireResponse } from '../../transport/http/reply.js';
import { openResponse } from '../../transport/sender/open-response.js';
import type { Author, AuthorCall } from './author.js';
import { siteOf } from '../input.js';
import { openingContextFor, publicKeysFor } from '../keys/key-arguments.js';
import { printData, warn } from '../output.js';

function shownIn(answer: Entity): ShownPage {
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

/** The keys that may sign the site's answer: that of --site-key, else those of --encrypt, else a folder's own. */
export async function siteKeysOf(call: AuthorCall, target: Target): Promise<Key[]> {
  const { 'site-key': siteKey, encrypt = [] } = call.options;
  const names = siteKey === undefined ? encrypt : [siteKey];
  if (names.length === 0 && 'folder' in target)
    return [await findKey(siteOf({ ...call, root: target.folder }))];
  return (await Promise.all(names.map((name) => publicKeysFor(call, name)))).flat();
}

/** Sends a message and waits for what becomes of it, even in a site's folder. */
export function ask(call: AuthorCall, target: Target, message: Buffer): Promise<Reply> {
  return 'url' in target
    ? put(target.url, message)
    : askLocally(siteOf({ ...call, root: target.folder }), message);
}

interface Question {
  call: AuthorCall;
  target: Target;
  author: Author;
  siteKeys: Key[];
  request: Buffer;
}

/** Without a key of the site, its answer cannot be checked, and so stays closed. */
export async function pageIn(
  reply: Reply,
  { call, target, author, siteKeys, request }: Question,
): Promise<ShownPage | undefined> {
  const response = requireResponse(nameOf(target), reply);
  if (siteKeys.length === 0) return undefined;
  const asker = {
    target: nameOf(target),
    requester: author.fingerprint,
    opening: await openingContextFor(call, [author.key], Date.now(), siteKeys),
    siteKeys: siteKeys.map(fingerprintOf),
  };
  return shownIn(await openResponse(asker, request, response));
}

/** Standard output gets the text alone, so that it can be edited and sent back. */
export function printPage({ page, revision, isEdited, base, text }: ShownPage): void {
  const edit = isEdited ? `, with a later edit by hand. To replace it, give --base ${base}` : '';
  warn(`This is the page "${page}" at revision ${revision}${edit}.`);
  printData(text);
}
