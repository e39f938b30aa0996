// What `send --action show` makes of the site's answer.
import { findKey } from '../admin/key-folder.js';
import { InputError } from '../errors/failures.js';
import { toLf } from '../mime/bytes.js';
import { decodeBody, decodeWords } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { fingerprintOf, type Key } from '../pgp/keys.js';
import type { ShownPage } from '../protocol/readable-answers.js';
import { askLocally } from '../service/ask-locally.js';
import { put } from '../transport/http-client.js';
import { nameOf, type Target } from '../transport/post.js';
import { type Reply, requireResponse } from '../transport/sender-reply.js';
import { openAnswer } from '../transport/site-answer.js';
import { siteOf } from './input.js';
import { type KeyCall, openingContextFor, publicKeysFor } from './key-arguments.js';
import { printData, warn } from './output.js';

function shownIn(answer: Entity): ShownPage {
  const [page, part] = [answer.header('x-moinspool-page'), answer.parts[1]];
  if (page === undefined || !part)
    throw new InputError("The site's answer holds no page. Ask its administrator.");
  return {
    page: decodeWords(page),
    revision: Number(answer.header('x-moinspool-revision')),
    isEdited: answer.header('x-moinspool-edited') === 'yes',
    text: toLf(decodeBody(part)).toString(),
  };
}

async function siteKeysOf(call: KeyCall, target: Target, names: readonly string[]): Promise<Key[]> {
  if (names.length === 0 && 'folder' in target)
    return [await findKey(siteOf({ ...call, root: target.folder }))];
  return (await Promise.all(names.map((name) => publicKeysFor(call, name)))).flat();
}

/** Without a key of the site, its answer cannot be checked, and so stays closed. */
export async function askForPage(
  call: KeyCall,
  target: Target,
  request: Buffer,
  keys: { own: string; requester: string; site: readonly string[] },
): Promise<{ reply: Reply; shown?: ShownPage }> {
  const siteKeys = await siteKeysOf(call, target, keys.site);
  const reply = await ('url' in target
    ? put(target.url, request)
    : askLocally(siteOf({ ...call, root: target.folder }), request));
  const response = requireResponse(nameOf(target), reply);
  if (siteKeys.length === 0) return { reply };
  const asker = {
    target: nameOf(target),
    requester: keys.requester,
    opening: await openingContextFor(call, [keys.own], Date.now(), siteKeys),
    siteKeys: siteKeys.map(fingerprintOf),
  };
  return { reply, shown: shownIn(await openAnswer(asker, request, response)) };
}

/** Standard output gets the text alone, so that it can be edited and sent back. */
export function printPage({ page, revision, isEdited, text }: ShownPage): void {
  warn(`This is the page "${page}" at revision ${revision}${isEdited ? ', with a later edit by hand' : ''}.`);
  printData(text);
}
