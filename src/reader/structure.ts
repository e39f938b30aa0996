// Reads what verified content asks for.
import { overLimit, Rejection } from '../errors/reasons.js';
import { refolded, transportSafe } from '../mime/build.js';
import { decodeWords } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { fetchTypes } from '../protocol/fetch.js';
import { type Headers, headersOf } from '../protocol/headers.js';
import { holdsSecret, readKeyCopy } from '../protocol/key-mail.js';
import { type PageName, parsePageName } from '../protocol/page-name.js';
import type { Action, Request, Update } from '../protocol/request.js';
import type { ReadingOptions } from './options.js';
import { attachmentOf, authoredParts, pageText, shownIn, textOf } from './page-parts.js';

/** The entity and, while it only wraps one other for the sake of protected headers or a key, that one. */
export function unwrap(entity: Entity): [Entity, ...Entity[]] {
  const isWrapper = entity.type === 'multipart/mixed' && entity.header('update-type') === undefined;
  const [only, ...more] = isWrapper ? authoredParts(entity) : [];
  return only && more.length === 0 ? [entity, ...unwrap(only)] : [entity];
}

/** The lines that stand in for headers where a mail program cannot set any. A blank line or the end follows. */
export const openingLines = /^(?:Update-(?:Page|Action)[ \t]*:.*(?:\n|$)){1,10}(?:[ \t\u00a0]*(?:\n|$))/i;

function valuesIn(lines: string, name: string): string[] {
  if (lines === '') return [];
  return [...lines.matchAll(new RegExp(`^${name}[ \t]*:(.*)`, 'gim'))].map((match) => match[1]?.trim() ?? '');
}

function pageNamedBy(chain: Entity[], lines = ''): PageName | undefined {
  const values = [
    ...chain.flatMap((entity) => entity.headers('update-page').map(decodeWords)),
    ...valuesIn(lines, 'update-page'),
  ];
  const [page, other] = new Set(values.map(parsePageName));
  if (other)
    throw new Rejection(
      'wrong-target',
      'One update names two different pages.',
      'Name one, and sign it again.',
    );
  return page;
}

function actionNamedBy(chain: Entity[], lines = ''): Action | undefined {
  const values = [
    ...chain.flatMap((entity) => entity.headers('update-action')),
    ...valuesIn(lines, 'update-action'),
  ];
  const [action, other] = new Set(values.map((value) => value.toLowerCase()));
  if (other === undefined && (action === undefined || action === 'replace' || action === 'store'))
    return action;
  const cause =
    other === undefined ? 'The Update-Action is not known.' : 'One update names two different actions.';
  throw new Rejection(
    'unsupported',
    cause,
    'Use "replace" or "store", or leave Update-Action out to insert.',
  );
}

export function isCollection(entity: Entity): boolean {
  return entity.isMultipart && entity.header('update-type')?.toLowerCase() === 'collection';
}

function readUpdate(
  chain: [Entity, ...Entity[]],
  defaults: { page?: PageName; action?: Action },
  options: ReadingOptions,
): Update {
  const content = chain.at(-1) ?? chain[0];
  if (isCollection(content)) throw new Rejection('unsupported', 'A collection holds another collection.');
  const { texts, files } = shownIn(content);
  const [first = '', ...others] = texts.map((part) => textOf(part, options.charset));
  const lines = openingLines.exec(first)?.[0] ?? '';
  // Some programs put the headers on the text even where attachments or alternatives stand beside it.
  const soleText = others.length === 0 ? texts : [];
  const page = pageNamedBy(chain, lines) ?? pageNamedBy(soleText) ?? defaults.page;
  const action = actionNamedBy(chain, lines) ?? actionNamedBy(soleText) ?? defaults.action ?? 'insert';
  if (action === 'store' && !options.allText) return { action, page, text: '', attachments: [] };
  if (action !== 'store' && texts.some((part) => part.type.startsWith(fetchTypes.request))) {
    throw new Rejection(
      'unsupported',
      'A fetch request or response stands where an update should.',
      'Send it by itself.',
    );
  }
  const attachments = [...new Map(files.map(attachmentOf).map((file) => [file.name, file])).values()];
  return { action, page, text: pageText([first.slice(lines.length), ...others], attachments), attachments };
}

function readCollection(chain: Entity[], collection: Entity, options: ReadingOptions): Update[] {
  // Where a collection is cut short, "all or nothing" cannot be kept.
  if (!collection.isClosed) throw new Rejection('malformed', 'The collection has no closing boundary.');
  const defaults = { page: pageNamedBy(chain), action: actionNamedBy(chain) };
  const parts = authoredParts(collection);
  if (parts.length === 0) throw new Rejection('malformed', 'The collection holds no update.');
  return parts.map((part) => {
    const update = readUpdate(unwrap(part), defaults, options);
    if (update.action !== 'store' || parts.length === 1) return update;
    const entity = transportSafe(
      part,
      part.fields.filter(({ name }) => name.startsWith('content-')).map(refolded),
    );
    return { ...update, part: { headers: headersOf(part.fields), entity } };
  });
}

function readFetch(chain: Entity[], request: Entity, { limits, charset }: ReadingOptions): Request {
  const text = textOf(request, charset);
  const lines = openingLines.exec(text)?.[0] ?? '';
  const commands: string[] = [];
  for (const [line] of text.slice(lines.length).matchAll(/\S.*/g)) {
    if (commands.push(line.trim()) > limits.fetchCommands) {
      throw overLimit('fetch_commands', `more than ${limits.fetchCommands} fetch commands`);
    }
  }
  if (commands.length === 0) {
    throw new Rejection(
      'malformed',
      'The fetch request holds no command.',
      'Send STAT, RETR or DELE, one a line.',
    );
  }
  return { kind: 'fetch', page: pageNamedBy(chain, lines), commands };
}

/** The updates as a signed Supersedes or "Control: cancel" makes them. A replace needs no Supersedes. */
export function withdrawing(updates: Update[], chain: Entity[]): Update[] {
  const [control, supersedes] = ['control', 'supersedes'].map(
    (name) => chain.flatMap((entity) => entity.headers(name))[0],
  );
  const [update, second] = updates;
  if (!update || (control === undefined && (supersedes === undefined || update.action === 'replace')))
    return updates;
  const named = control === undefined ? supersedes : /^cancel\s+(.*)/i.exec(control)?.[1];
  const withdraws = /^<[!-;=?-~]{1,248}>$/.exec(named ?? '')?.[0];
  if (withdraws === undefined || second) {
    const cause = second
      ? 'A collection cannot supersede or cancel.'
      : 'Control or Supersedes does not name one message.';
    throw new Rejection(
      'unsupported',
      cause,
      'Send one update with "Supersedes: <ID>" or "Control: cancel <ID>".',
    );
  }
  return [
    control === undefined
      ? { ...update, withdraws }
      : { action: 'cancel', page: update.page, withdraws, text: '', attachments: [] },
  ];
}

/** Parses every part, so that the limits hold also for those that no page would show. */
export function checkLimits(entity: Entity): void {
  entity.parts.forEach(checkLimits);
}

/** `entity` must be signed content. */
export function readRequest(entity: Entity, options: ReadingOptions): { request: Request; headers: Headers } {
  checkLimits(entity);
  const chain = unwrap(entity);
  const content = chain.at(-1) ?? entity;
  const headers = headersOf(chain.flatMap((link) => link.fields));
  if (holdsSecret(entity)) {
    throw new Rejection(
      'unsupported',
      'An update holds the secret of an invitation.',
      'Send the bundle by itself.',
    );
  }
  const data = readKeyCopy(entity);
  if (data) return { request: { kind: 'keys', data }, headers };
  if (content.type === fetchTypes.request) return { request: readFetch(chain, content, options), headers };
  const updates = isCollection(content)
    ? readCollection(chain, content, options)
    : [readUpdate(chain, {}, options)];
  return { request: { kind: 'updates', updates: withdrawing(updates, chain) }, headers };
}
