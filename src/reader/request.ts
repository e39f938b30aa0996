// What verified content asks for, be it from a program or typed by a person.
import { overLimit, Rejection } from '../errors/reasons.js';
import { refolded, transportSafe } from '../mime/build.js';
import type { Entity } from '../mime/entity.js';
import { fetchTypes } from '../protocol/fetch.js';
import { hasOwnMessageId, headersOf } from '../protocol/headers.js';
import { holdsSecret, readKeyCopy } from '../protocol/key-mail.js';
import type { Action, PageWish, Request, Update } from '../protocol/request.js';
import type { Read, ReaderSettings, ReadingOptions } from './options.js';
import { authoredParts } from './page-parts.js';
import { checkLimits, isCollection, unwrap } from './structure.js';
import { vocabulary } from '../protocol/vocabulary.js';
import type { Wish } from './instructions/action.js';
import { HtmlBudget } from './html/tree.js';
import {
  disagreementAmong,
  idleLineNotes,
  type Instructions,
  instructionsIn,
  requireKnownHeaders,
  withDefaults,
  withdrawnBy,
} from './instructions/instructions.js';
import { hasOwnText, placeOf } from './instructions/place.js';
import { readMailText } from './mail-text.js';
import { lineNames, type OpeningLine } from './instructions/opening-line.js';
import { type Occasion, occasionOf } from './trimming/original.js';
import { addedAddress } from './line-breaks.js';
import { pageContentOf, type SiftedMail, siftMail } from './page-content.js';
import { hasAttachedKey } from './parts.js';
import type { Sifted } from './trimming/sifting.js';

type Chain = [Entity, ...Entity[]];

/** What a collection cannot hold. */
type Question = Extract<Request, { kind: 'fetch' | 'show' | 'page' }>;

const isUpdate = (action: Wish['action']): boolean => vocabulary[action].form === 'update';
const isPageWish = (wish: Wish): wish is PageWish => vocabulary[wish.action].form === 'page';

export const hasUpdateHeader = ({ fields }: Entity): boolean =>
  fields.some(({ name }) => name.startsWith('update-'));

const linesInHeaders = (entities: readonly Entity[]): OpeningLine[] =>
  lineNames.flatMap((name) =>
    entities.flatMap((entity) => entity.headers(`update-${name}`)).map((value) => ({ name, value })),
  );

/** The opening lines of both versions of the mail. One that counts in one version must not be idle in the other. */
function openingOf({ shown, other }: SiftedMail): OpeningLine[] {
  const isIdleIn = ({ opening, idle }: Sifted, { name }: OpeningLine): boolean =>
    !opening.some((line) => line.name === name) && idle.some(({ line }) => line.name === name);
  if (!other) return shown.opening;
  if (
    shown.opening.some((line) => isIdleIn(other, line)) ||
    other.opening.some((line) => isIdleIn(shown, line))
  ) {
    throw new Rejection(
      'malformed',
      'The plain and the formatted version of the mail disagree on whether its opening lines count.',
      'Type those lines at the very top of a new mail.',
    );
  }
  // Outlook puts the address of a link behind it, in the plain version only.
  const all = [...shown.opening, ...other.opening];
  return all.map((line) => {
    const bare = line.value.replace(addedAddress, '');
    return all.find(({ name, value }) => name === line.name && value === bare) ?? line;
  });
}

class MessageReader {
  readonly notes = new Set<string>();
  readonly clues: Read['clues'] = {};
  /** Every entity whose headers speak for an update. */
  readonly headed: Entity[] = [];
  private readonly budget = new HtmlBudget();

  constructor(
    private readonly settings: ReaderSettings,
    private readonly options: ReadingOptions,
    private readonly origin: { occasion: Occasion; isOwnMake: boolean; hasUpdateHeader: boolean },
  ) {}

  private fetchCommands({ shown }: SiftedMail, isTyped: boolean): string[] {
    const { fetchCommands: most } = this.options.limits;
    const commands: string[] = [];
    for (const { line, role } of shown.kept) {
      if (isTyped && role !== 'own' && role !== 'code') continue;
      for (const [command] of line.text.matchAll(/\S.*/g))
        if (commands.push(command.trim()) > most)
          throw overLimit('fetch_commands', `more than ${most} fetch commands`);
    }
    if (commands.length > 0) return commands;
    throw new Rejection(
      'malformed',
      'The fetch request holds no command.',
      'Write STAT to count the stored messages, RETR to get them, or DELE to delete them, each on a line of its own.',
    );
  }

  read(chain: Chain, defaults: Instructions): Update | Question {
    const { settings, options, origin } = this;
    const content = chain.at(-1) ?? chain[0];
    if (isCollection(content))
      throw new Rejection(
        'unsupported',
        'A collection holds another collection.',
        'Put all updates side by side into one collection.',
      );
    const mail = readMailText(content, this.budget, options.charset);
    const { parts } = mail.plain;
    const isStrict = origin.isOwnMake || origin.hasUpdateHeader || parts.some(hasUpdateHeader);
    const isFetchType = content.type === fetchTypes.request;
    const trims = settings.trim && !origin.isOwnMake && !isFetchType;
    this.clues.isFromProgram ||= isStrict;
    const manner = {
      isStrict,
      trims,
      occasion: origin.occasion,
      keepsSpaces: content.header('content-type') !== undefined,
      headed: origin.isOwnMake ? undefined : linesInHeaders([...chain, ...parts]),
    };
    const sifted = siftMail(mail, manner, settings.html === 'markdown');
    const { shown, copy } = sifted;
    // Part of a name would be applied as the whole.
    if (trims && shown.mayBeWrapped && !parts.some(({ params }) => params.format?.toLowerCase() === 'flowed'))
      throw new Rejection(
        'malformed',
        'An opening line is so long that your mail program may have broken it in two.',
        'Leave a blank line below it. If you did, send the mail with formatting (HTML), not as plain text.',
      );

    // Some programs put the headers on the text even where attachments or alternatives stand beside it.
    const onText = parts.length === 1 ? instructionsIn(parts) : {};
    this.headed.push(...chain, ...parts);
    if (trims) requireKnownHeaders([...chain, ...parts]);
    const given = withDefaults(
      instructionsIn(chain, isStrict ? shown.opening : openingOf(sifted), isStrict),
      onText,
      defaults,
    );
    const { wish, page, pageAsTyped } = given;
    const naming = { page, pageAsTyped };
    const action = wish?.action ?? ((given.old ?? given.new) === undefined ? undefined : 'change');
    const disagreement =
      parts.length > 1 ? disagreementAmong(parts, { ...naming, action: action ?? 'insert' }) : [];
    for (const note of [...disagreement, ...idleLineNotes(shown, trims)]) this.notes.add(note);
    this.clues.receipt ??= shown.receipt;
    if (shown.parties) this.clues.parties ??= shown.parties;
    if (shown.leftOff.original.length > 0) this.clues.hasQuoteLeftOff = true;
    this.clues.idlePageLine ??= shown.idle.find(({ line }) => line.name === 'page')?.role;
    const { base, ...place } = placeOf(isFetchType ? 'fetch' : (action ?? 'insert'), given, shown, trims);
    if (isFetchType || action === 'fetch')
      return {
        kind: 'fetch',
        ...naming,
        commands: this.fetchCommands(sifted, !isFetchType),
        isTyped: !isFetchType,
      };
    const noteRest = (why: string): void => {
      if (hasOwnText(shown) || mail.files.length > 0)
        this.notes.add(`A mail with ${why}, so the rest of it was not used.`);
    };
    if (wish && !isUpdate(wish.action)) {
      noteRest(`"Update-Action: ${wish.action}" ${action === 'show' ? 'changes nothing' : 'needs no text'}`);
      return isPageWish(wish)
        ? { kind: 'page', ...naming, ...wish, base }
        : { kind: 'show', ...naming, section: place.section };
    }

    const update = {
      ...naming,
      action: (action ?? 'insert') as Action,
      namesAction: action !== undefined,
      base,
      ...place,
    };
    if (given.base !== undefined && (place.exchange ?? !vocabulary[update.action].takesBase))
      this.notes.add('Update-Base means nothing for this action, and was not used.');
    if (place.exchange) noteRest('"Update-Old:" needs no text');
    if (place.exchange ?? (action === 'store' && !options.allText))
      return { ...update, text: '', attachments: [] };
    if (action !== 'store' && parts.some(({ type }) => type.startsWith(fetchTypes.request)))
      throw new Rejection(
        'unsupported',
        'A fetch request or response stands where an update should.',
        'Send it by itself.',
      );
    const isAnswer = trims && settings.html === 'markdown' && origin.occasion.kind !== 'new';
    const { text, attachments, notes } = pageContentOf(sifted, {
      closesQuotes: isAnswer && !copy,
      mendsSpaces: copy ? copy.form !== 'exact' : trims,
    });
    if (action === 'store') return { ...update, text, attachments };
    const isCancel = [...chain, ...parts].some((entity) => entity.header('control') !== undefined);
    if (text === '' && notes.length > 0 && !isCancel && !copy?.mayBeEmpty) {
      throw new Rejection(
        'malformed',
        `Nothing of the mail is left for the page. ${notes.join(' ')}`,
        'Type your text above the footer and outside the quote, and send it again.',
      );
    }
    if (hasAttachedKey(chain[0])) notes.push('An attached key or signature was left off.');
    for (const note of notes) this.notes.add(note);
    return { ...update, text, ...(copy && { copy }), attachments };
  }

  readCollection(chain: Chain, collection: Entity): Update[] {
    // Where a collection is cut short, "all or nothing" cannot be kept.
    if (!collection.isClosed) throw new Rejection('malformed', 'The collection has no closing boundary.');
    const defaults = instructionsIn(chain);
    const parts = authoredParts(collection);
    if (parts.length === 0)
      throw new Rejection('malformed', 'The collection holds no update.', 'Give it a part for each update.');
    if (parts.length < collection.parts.length) this.notes.add('An attached key or signature was left off.');
    return parts.map((part) => {
      const update = this.read(unwrap(part), defaults);
      if ('kind' in update)
        throw new Rejection(
          'unsupported',
          'A collection holds an action that must stand alone.',
          'Send that by itself.',
        );
      if (update.action !== 'store' || parts.length === 1) return update;
      const fields = part.fields.filter(({ name }) => name.startsWith('content-')).map(refolded);
      return { ...update, part: { headers: headersOf(part.fields), entity: transportSafe(part, fields) } };
    });
  }
}

/** `entity` must be signed content. */
export function readSigned(entity: Entity, settings: ReaderSettings, options: ReadingOptions): Read {
  checkLimits(entity);
  const chain = unwrap(entity);
  const content = chain.at(-1) ?? entity;
  const headers = headersOf(chain.flatMap((link) => link.fields));
  if (holdsSecret(entity))
    throw new Rejection(
      'unsupported',
      'An update holds the secret of an invitation.',
      'Send the bundle by itself.',
    );
  const data = readKeyCopy(entity);
  if (data) return { request: { kind: 'keys', data }, headers, notes: [], clues: {} };

  const reader = new MessageReader(settings, options, {
    occasion: occasionOf(headers),
    isOwnMake: hasOwnMessageId(headers),
    hasUpdateHeader: chain.some(hasUpdateHeader),
  });
  const found = isCollection(content) ? reader.readCollection(chain, content) : reader.read(chain, {});
  const request: Request =
    'kind' in found
      ? found
      : { kind: 'updates', updates: withdrawnBy([found].flat(), [...chain, ...reader.headed]) };
  return { request, headers, notes: [...reader.notes], clues: reader.clues };
}
