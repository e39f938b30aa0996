// Whether an original contains a revision that an earlier reader made of it: its words, its files and its action.
import { digest } from '../../disk/digest.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { libmime } from '../../mime/libraries.js';
import type { PageName } from '../../protocol/page-name.js';
import { partOfDataUri } from '../../reader/html/data-uri.js';
import { authoredParts } from '../../reader/page-parts.js';
import { isCollection, unwrap } from '../../reader/structure.js';
import { sharedEnds } from '../../text/compare.js';
import type { Attribution, Revision } from '../revisions.js';
import { joint, textsOf } from './signed-texts.js';
import { signedTextWith, unescaped, wordsIn } from './signed-words.js';

/** What a revision says that its signer asked for. */
export interface Claim {
  /** For a rename, the page that is left. */
  page: PageName | undefined;
  action: Revision['action'];
  /** The revision of a revert, or the new name of a rename. */
  argument?: number | string;
  /** Undefined for an action that brings no text of its own. */
  text?: string;
  /** For a patch, the lines that it takes off the page. Its `text` is those that it adds. */
  removed?: string;
}

export interface Contained {
  /** The signed text in which the revision's words stand. */
  signedText: string;
  files: { name: string; data: Buffer }[];
  withdraws?: string;
  /** Whether the original allows the claimed page; undefined if it names none. */
  isForPage?: boolean;
}

const withAllParts = (entity: Entity): Entity[] => [entity, ...entity.parts.flatMap(withAllParts)];

/** The parts that could be saved as files, and the pictures that are written into HTML. */
function filesIn(part: Entity): Entity[] {
  if (part.type !== 'text/html') return part.isMultipart ? [] : [part];
  const addresses = decodeBody(part)
    .toString()
    .matchAll(/"\s*(data:[^"]*)|'\s*(data:[^']*)|=(data:[^\s>]*)/gi);
  return [part, ...[...addresses].flatMap(([, ...found]) => partOfDataUri(found.join('')) ?? [])];
}

/** Whether a part could be saved under this name, which is the end of its own if that is long. */
function isNameOf({ filename, type }: Entity, name: string): boolean {
  const given = filename?.split(/[/\\]/).at(-1);
  if (!given) {
    const extension = /^attachment\.([\w-]{1,12})$/.exec(name)?.[1];
    return extension === libmime().detectExtension(type);
  }
  // Where bytes of the name are no text, only its plain letters are sure.
  const others = given.includes('\uFFFD') ? /[^a-z\d]/gi : /[^\p{L}\p{M}\p{N}]/gu;
  const lettersOf = (text: string): string => text.normalize('NFC').replace(others, '');
  return name.length < 50 ? lettersOf(given) === lettersOf(name) : lettersOf(given).endsWith(lettersOf(name));
}

/** Takes the names of signed files out of a text. Any other name stays, as words that the signer must have typed. */
function withoutFileNames(text: string, parts: Entity[]): [string, Contained['files']] {
  const signed = parts.flatMap(filesIn).map((part) => {
    const data = decodeBody(part);
    return { data, sha256: digest(data), part };
  });
  const files: Contained['files'] = [];
  const rest = text.replace(
    /(?:^Attachment: |\(attachment:)([\da-f]{16})-([\p{L}\p{M}\p{N}._-]+)/gmu,
    (whole, hash: string, name: string) => {
      const file = signed.find(({ sha256, part }) => sha256.startsWith(hash) && isNameOf(part, name));
      if (file) files.push({ name: `${hash}-${name}`, data: file.data });
      return file ? ' ' : whole;
    },
  );
  return [rest, files];
}

const openingLine = (name: string): string =>
  String.raw`[\p{Zs}\t]{0,20}[*/_]{0,9}Update[-\u2010-\u2015\u2212]${name}[*/_\p{Zs}\t]{0,20}[:：](.{0,2000})$`;
const actionLine = new RegExp(`^${openingLine('Action')}`, 'imu');
const newLine = new RegExp(`^${openingLine('New')}`, 'imu');
const leadingPageLine = new RegExp(
  String.raw`(?<![^])(?:\s*?^${openingLine('(?:Action|Base|Section|Old|New)')}){0,9}\s*?^${openingLine('Page')}`,
  'imu',
);
/** Opening lines in this form have always counted. */
const strictOpening = /^(?:Update-(?:Page|Action)[ \t]*:.*(?:\r?\n|$)){1,10}[ \t\u00a0]*(?:\r?\n|$)/i;

const visible = (text: string): string => text.replaceAll(joint, '').replace(/\p{Cf}/gu, '');

/** A value without what people and their programs put around it: bold type, quotes, a full stop, a link's address. */
const plainValue = (value: string): string =>
  visible(value.slice(0, 2000))
    .replace(/ <\S+> /g, '')
    .replace(/\s+/g, ' ')
    .replace(/^[ *_/"“„«]+|[ *_/"”“».]+$/g, '')
    .normalize('NFC');

/** The name may lack marks that stand around the typed one, but has none that were not typed. */
function isName(typed: string, name: string): boolean {
  const tight = (text: string): string => visible(text).replace(/\s/g, '').normalize('NFC');
  return plainValue(typed) === plainValue(name) && tight(typed).includes(tight(name));
}

/** Whether the value of an Update-Action is the action with its argument, and nothing more. */
function isAction(value: string, { action, argument }: Claim): boolean {
  const [, word = '', rest = ''] = /^([a-z]+)(?:[*:]* (.+))?$/i.exec(plainValue(value)) ?? [];
  if (word.toLowerCase().replace('append', 'insert') !== action) return false;
  return typeof argument === 'number'
    ? Number(/^(?:to )?(?:revision |rev\.? ?|r|#)?(\d+)$/i.exec(rest)?.[1]) === argument
    : plainValue(rest) === plainValue(argument ?? '');
}

/** Whether the new lines are the old ones with the letters of an Update-New put in. */
function isExchange(value: string, { text = '', removed = '' }: Claim): boolean {
  const [fresh = '', added = '', old = ''] = [value, text, removed].map((one) =>
    wordsIn(one.normalize('NFC')).join(''),
  );
  const [head, tail] = sharedEnds(old, added);
  return fresh.includes(added.slice(head, added.length - tail));
}

/** The value of the first such opening line that is a whole line and no quote, in each way to read each part. */
function typedValues(line: RegExp, parts: Entity[], hint: string | undefined): string[] {
  return parts.flatMap((part) =>
    Array.from(textsOf(part, hint), ({ text }) => line.exec(visible(text))?.[1] ?? []).flat(),
  );
}

const textPartsOf = (entity: Entity): Entity[] =>
  entity.isMultipart
    ? authoredParts(entity).flatMap(textPartsOf)
    : [entity].filter(({ type, isAttachment }) => type.startsWith('text/') && !isAttachment);

/** The names in a leading Update-Page line, in each way to read it; `text` if the claim may keep it as mere text. */
function typedPages(update: Entity, claim: Claim, hint: string | undefined): string[] | 'text' {
  const [first] = textPartsOf(update);
  const lettersOf = (text: string): string => wordsIn(text).join('').toLowerCase();
  const kept = lettersOf(claim.text?.slice(0, 5000) ?? '');
  const names: string[] = [];
  for (const { text, html } of first ? textsOf(first, hint) : []) {
    const name = leadingPageLine.exec(visible(text))?.[2];
    if (name === undefined) continue;
    const hasCounted = html === undefined && /^Update-Page/im.test(strictOpening.exec(text)?.[0] ?? '');
    if (!hasCounted && kept.includes(lettersOf(`Update-Page ${plainValue(name)}`))) return 'text';
    names.push(name);
  }
  return names;
}

/** Whether the text has a mark that reorders it on a screen, and that nobody signed. */
function hasUnsignedBidi(text: string, parts: Entity[], hint: string | undefined): boolean {
  const marks = new Set(unescaped(text).match(/\p{Bidi_Control}/gu));
  for (const part of marks.size > 0 ? parts : [])
    for (const signed of textsOf(part, hint))
      for (const mark of unescaped(signed.text).match(/\p{Bidi_Control}/gu) ?? []) marks.delete(mark);
  return marks.size > 0;
}

/** Gives what the original contains of the claim, or what it lacks. */
export function contains(original: Entity, { part, charset }: Attribution, claim: Claim): Contained | string {
  const wrappers = unwrap(original);
  const content = wrappers.at(-1) ?? original;
  const update = (isCollection(content) ? authoredParts(content) : [original]).find(
    (_, index) => index === part,
  );
  if (!update) return 'Its original has no such part.';
  const parts = withAllParts(update);
  const headers = (name: string, entities = [...wrappers, ...parts]): string[] =>
    entities.flatMap((entity) => entity.headers(name).map(decodeWords));

  const { action } = claim;
  const withdrawal = { supersede: headers('supersedes'), cancel: headers('control') }[action as string];
  const withdraws = /^(?:cancel\s+)?(<.+>)$/i.exec(withdrawal?.[0] ?? '')?.[1];
  const saysStore = (entities: Entity[]): boolean =>
    headers('update-action', entities).some((value) => plainValue(value).toLowerCase() === 'store');
  const exchanges =
    action === 'change' ? [...headers('update-new'), ...typedValues(newLine, parts, charset)] : [];
  const isAsked = withdrawal
    ? withdraws !== undefined
    : (action === 'insert' && !saysStore(wrappers)) ||
      exchanges.length > 0 ||
      [...headers('update-action'), ...typedValues(actionLine, parts, charset)].some((value) =>
        isAction(value, claim),
      );
  if (!isAsked || (action !== 'cancel' && saysStore(unwrap(update))))
    return 'Its original asks for another action.';

  const [text, files] = withoutFileNames(
    exchanges.some((value) => isExchange(value, claim)) ? '' : (claim.text ?? ''),
    parts,
  );
  const signedText = signedTextWith(text, update, charset);
  if (signedText === undefined || hasUnsignedBidi(text, parts, charset))
    return 'Its text is not what its original says.';

  const isPage = (entities: Entity[]): boolean | undefined => {
    const named = headers('update-page', entities).find((name) => !name.includes('\uFFFD'));
    return named === undefined ? undefined : named.normalize('NFC') === claim.page;
  };
  const isTypedPage = (): boolean | undefined => {
    const typed = typedPages(update, claim, charset);
    if (typed !== 'text' && typed.length > 0) return typed.some((name) => isName(name, claim.page ?? ''));
    // What a collection names holds for the parts that name nothing.
    const inherited = isPage(parts) === undefined ? isPage(wrappers) : undefined;
    return typed === 'text' ? (isPage(parts) ?? inherited ?? true) : inherited;
  };
  return { signedText, files, withdraws, isForPage: isPage(unwrap(update)) ?? isTypedPage() };
}
