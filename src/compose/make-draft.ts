// The drafts that moinspool makes.
import { isUtf8 } from 'node:buffer';
import { InputError, UsageError } from '../errors/failures.js';
import { base64Lines } from '../mime/build.js';
import { concat } from '../mime/bytes.js';
import { decodeBody } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { headerName, lineNames } from '../reader/instructions/opening-line.js';
import { Draft, type Headers, oneLine } from './draft/draft.js';
import { addressField } from './draft/encode-fields.js';
import { isOwn, showMailboxes } from './draft/mailboxes.js';
import { forwardRules, harmless, quote, signatureBlock } from './draft/quoting.js';
import { resendDraft } from './message/resend.js';
import { embeddedPart, escapeMml } from './mml/tags.js';
import type { ComposeOptions, DraftKind, DraftOptions, Preferences } from './options.js';
import { Original } from './original/original.js';
import {
  authorOf,
  copiesTo,
  referencesFor,
  replySubject,
  senderFor,
  wideRecipients,
} from './original/reply-rules.js';

type Drafting = DraftOptions & { preferences: Preferences };
type MakeDraft = (original: Original, drafting: Drafting) => Draft;

const asText = (text: string): string => escapeMml(harmless(text));
const base64 = (data: Buffer): string => base64Lines(data).replaceAll('\r', '');

function filePart(file: Entity): string {
  const type = /^[\w.+-]+\/[\w.+-]+$/.test(file.type) ? file.type : 'application/octet-stream';
  return embeddedPart(
    { type, disposition: 'attachment', 'recipient-filename': file.filename, 'data-encoding': 'base64' },
    base64(decodeBody(file)),
  );
}

const filesOf = (original: Original): string => original.files.map(filePart).join('');

function replyTo(original: Original, recipients: Headers, { preferences }: Drafting): Draft {
  const [author] = original.mailboxes('from');
  const citation = `${author ? showMailboxes([author]) : 'Someone'} wrote:\n\n`;
  const headers = {
    From: senderFor(original, preferences) ?? '',
    ...recipients,
    Subject: replySubject(original.header('subject')),
    'In-Reply-To': original.messageIds('message-id')[0],
    References: referencesFor(original).join(' ') || undefined,
  };
  return Draft.of(
    headers,
    `${asText(citation + quote(original.text))}\n${signatureBlock(preferences.signature)}`,
  );
}

const reply: MakeDraft = (original, drafting) => {
  const { to, cc } = drafting.wide
    ? wideRecipients(original, drafting.preferences)
    : { to: authorOf(original), cc: [] };
  return replyTo(original, { To: showMailboxes(to), Cc: showMailboxes(cc) || undefined }, drafting);
};

const followup: MakeDraft = (original, drafting) => {
  const groups = original.header('followup-to') ?? original.header('newsgroups');
  if (groups === undefined)
    throw new InputError('The original is not a news article. Use "draft reply --wide" for mail.');
  if (groups.toLowerCase() === 'poster')
    return replyTo(original, { To: showMailboxes(authorOf(original)) }, drafting);
  const copies = showMailboxes(copiesTo(original)) || undefined;
  return replyTo(
    original,
    { Newsgroups: groups, Cc: copies, Distribution: original.header('distribution') },
    drafting,
  );
};

/** Only the user's own mail may keep a bare name, such as that of a site's recipient. */
function shownHeaders(original: Original, names: readonly string[], isOwnMail = false): Headers {
  const valueOf = (name: string): string | undefined =>
    addressField.test(name)
      ? showMailboxes(original.mailboxes(name)) || (isOwnMail ? original.header(name) : undefined)
      : original.header(name);
  return Object.fromEntries(names.map((name) => [name, valueOf(name.toLowerCase())]));
}

const forward: MakeDraft = (original, { preferences, inline }) => {
  const [author] = original.mailboxes('from');
  const subject = `[${author?.name || (author?.address ?? 'Fwd')}] ${original.header('subject') ?? ''}`;
  const headers = { From: senderFor(original, preferences) ?? '', To: '', Subject: subject };
  const signature = signatureBlock(preferences.signature);
  if (inline) {
    const shown = Draft.of(
      shownHeaders(original, ['From', 'Date', 'Subject', 'To', 'Cc', 'Newsgroups']),
      original.text,
    ).toString();
    return Draft.of(
      headers,
      `\n${forwardRules.start}\n${asText(shown)}${forwardRules.end}\n${signature}${filesOf(original)}`,
    );
  }
  const { readable } = original;
  const isText =
    isUtf8(readable) && harmless(String(readable)) === String(readable) && readable.at(-1) === 0x0a;
  const attributes = {
    type: 'message/rfc822',
    disposition: 'inline',
    'data-encoding': isText ? undefined : 'base64',
  };
  return Draft.of(
    headers,
    `\n${signature}${embeddedPart(attributes, isText ? String(readable) : base64(readable))}`,
  );
};

const siteHeaders = lineNames.map(headerName);

/** A fixed list, since a header such as Fcc or Bcc in an original would act when the draft is sent. */
const authorsHeaders = [
  'From',
  'To',
  'Cc',
  'Newsgroups',
  'Followup-To',
  'Distribution',
  'Reply-To',
  'Subject',
  'In-Reply-To',
  'References',
  'Organization',
  'Keywords',
  ...siteHeaders,
];

function again(original: Original, more: Headers): Draft {
  return Draft.of(
    { ...shownHeaders(original, authorsHeaders, 'Supersedes' in more), ...more },
    asText(original.text) + filesOf(original),
  );
}

/** The Message-ID of a message that is the user's own. */
function ownId(original: Original, { preferences }: Drafting): string {
  const [id] = original.messageIds('message-id');
  if (id === undefined)
    throw new InputError(
      'The original has no Message-ID, so nothing can refer to it. Use the copy that was sent.',
    );
  const authors = original.mailboxes('from', 'sender');
  if (
    preferences.from === undefined ||
    authors.length === 0 ||
    authors.some((author) => isOwn(author, preferences))
  )
    return id;
  throw new InputError('The original is from someone else. If that address is yours, give it with --from.');
}

const supersede: MakeDraft = (original, drafting) =>
  again(original, { Supersedes: ownId(original, drafting) });

const cancel: MakeDraft = (original, drafting) => {
  const id = ownId(original, drafting);
  const opening = (name: string): string | undefined =>
    original.header(name) ?? new RegExp(`^(?:Update-.*\n){0,5}${name}:(.*)`, 'i').exec(original.text)?.[1];
  const headers = {
    ...shownHeaders(original, ['From', 'To', 'Cc', 'Newsgroups', 'Distribution'], true),
    Subject: `cmsg cancel ${id}`,
    Control: `cancel ${id}`,
    'Update-Page': opening('update-page'),
    'Update-Action': opening('update-action')?.trim().toLowerCase() === 'store' ? 'store' : undefined,
  };
  return Draft.of(headers, 'Its author withdraws this message.\n');
};

function enclosedIn(entity: Entity): Buffer | undefined {
  return /^message\/(?:rfc822|global)$/.test(entity.type)
    ? decodeBody(entity)
    : entity.parts.map(enclosedIn).find(Boolean);
}

/** RFC 3464 encloses the message. Older mail systems paste it below a line about a copy, or just below their text. */
function returnedIn(report: Entity): Buffer {
  const enclosed = enclosedIn(report);
  if (enclosed) return enclosed;
  const text = report.isMultipart ? '' : decodeBody(report).toString('latin1');
  const pasted = /\n\r?\n((?:Return-Path|Received|From|Date|Message-ID): .*\r?\n(?:[\w-]+:|[ \t])[^]*)/i;
  const found = pasted.exec(text)?.[1];
  if (found) return Buffer.from(found, 'latin1');
  throw new InputError(
    'The report does not hold the message that failed, or only its headers. Use your own copy of it.',
  );
}

// Anyone can forge a report, so what it holds is neither aimed at a page nor signed unless the user adds that.
const bounce: MakeDraft = (original) =>
  again(original, Object.fromEntries(siteHeaders.map((name) => [name, undefined])));

const makers = { reply, followup, forward, supersede, cancel, bounce };

function secureTag(kind: DraftKind, { security }: Original, { encrypt = true }: DraftOptions): string {
  if (security.encrypted && encrypt)
    return `<#secure method=${security.encrypted} mode=${kind === 'bounce' ? 'encrypt' : 'signencrypt'}>\n`;
  const isOwnAgain = kind === 'supersede' || kind === 'cancel';
  return isOwnAgain && security.signed ? `<#secure method=${security.signed} mode=sign>\n` : '';
}

/** A cancel needs only the headers, and an enclosed original stays as protected as it was. */
function requireOpen(
  kind: DraftKind,
  { security: { closed } }: Original,
  { inline, encrypt = true }: DraftOptions,
): void {
  if (!closed || kind === 'cancel' || (kind === 'forward' && !inline)) return;
  if (kind === 'reply' || kind === 'followup') {
    if (!encrypt) return;
    closed.message += ' Or answer in the clear and without its text, with --no-encrypt.';
  }
  throw closed;
}

export async function draftFor(
  kind: DraftKind,
  raw: Buffer | undefined,
  options: ComposeOptions & DraftOptions,
): Promise<Buffer> {
  const preferences = { ...options.preferences, from: options.from ?? options.preferences?.from };
  const given = Object.entries({
    From: options.from,
    To: options.to,
    Cc: options.cc,
    Newsgroups: options.newsgroups,
    Subject: options.subject,
  });
  const chosen: Headers = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  const broken = given.find(([, value]) => value !== undefined && oneLine(value) !== value.trim());
  if (broken)
    throw new UsageError(
      `The value for ${broken[0]} holds a line break or a control character. Give one line.`,
    );
  if (kind === 'new') {
    const headers = { From: preferences.from ?? '', To: options.newsgroups ? undefined : '', Subject: '' };
    return concat(Draft.of(headers, signatureBlock(preferences.signature)).with(chosen).toString());
  }
  if (!raw) throw new UsageError(`A ${kind} draft needs an original.`);
  if (kind === 'resend') return resendDraft(Original.parse(raw), preferences.from, options);
  const mail = kind === 'bounce' ? returnedIn(Original.parse(raw)) : raw;
  const original = await Original.open(mail, options);
  requireOpen(kind, original, options);
  const draft = makers[kind](original, { ...options, preferences }).with(chosen);
  draft.body = secureTag(kind, original, options) + draft.body;
  return concat(draft.toString());
}
