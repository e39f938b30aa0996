// Whether an original contains a revision that an earlier reader made of it: its words, its files and its action.
import { digest } from '../../disk/digest.js';
import { decodeBody, decodeWords } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { type PageName, pageOrNothing } from '../../protocol/page-name.js';
import { partOfDataUri } from '../../reader/html/data-uri.js';
import { authoredParts } from '../../reader/page-parts.js';
import { isCollection, unwrap } from '../../reader/structure.js';
import type { Attribution, Revision } from '../revisions.js';
import { signedTextWith, textsOf, wordsIn } from './signed-words.js';

/** What a revision says that its signer asked for. */
export interface Claim {
  /** For a rename, the page that is left. */
  page: PageName | undefined;
  action: Revision['action'];
  /** The revision of a revert, or the new name of a rename. */
  argument?: number | string;
  /** Undefined for an action that brings no text of its own. */
  text?: string;
}

export interface Contained {
  /** The signed text in which the revision's words stand. */
  signedText: string;
  files: { name: string; data: Buffer }[];
  withdraws?: string;
  /** The page that a header of the update names. */
  page?: PageName;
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

/** Takes the names of signed files out of a text. Any other name stays, as words that the signer must have typed. */
function withoutFileNames(text: string, parts: Entity[]): [string, Contained['files']] {
  const signed = parts.flatMap(filesIn).map((part) => {
    const data = decodeBody(part);
    return { data, sha256: digest(data), filename: part.filename ?? '' };
  });
  const plainLetters = (name: string): string => name.normalize('NFC').replace(/[^a-z\d]/gi, '');
  const files: Contained['files'] = [];
  const rest = text.replace(
    /(?:^Attachment: |\(attachment:)([\da-f]{16})-([\p{L}\p{M}\p{N}._-]+)/gmu,
    (whole, hash: string, name: string) => {
      const isItsName = (given: string): boolean =>
        /^attachment\.\w+$/.test(name) || plainLetters(given).endsWith(plainLetters(name));
      const file = signed.find(({ sha256, filename }) => sha256.startsWith(hash) && isItsName(filename));
      if (file) files.push({ name: `${hash}-${name}`, data: file.data });
      return file ? ' ' : whole;
    },
  );
  return [rest, files];
}

/** Whether a header or the text says "Update-Action" and then the action. */
function namesAction(
  { action, argument }: Claim,
  headers: string[],
  parts: Entity[],
  hint?: string,
): boolean {
  const spaced = (text: string): string => ` ${wordsIn(text).join(' ').normalize('NFC').toLowerCase()} `;
  const start = spaced(`Update-Action ${action} ${typeof argument === 'string' ? argument : ''}`);
  // As in "revert to revision 3".
  const end = new RegExp(typeof argument === 'number' ? `^(?:[a-z]+ ){0,2}[a-z]*0*${argument} ` : '');
  const says = (text: string): boolean =>
    spaced(text)
      .split(start)
      .some((rest, index) => index > 0 && end.test(rest));
  if (headers.some((value) => says(`Update-Action ${value}`))) return true;
  for (const part of parts) for (const { text } of textsOf(part, hint)) if (says(text)) return true;
  return false;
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
  const isAsked = withdrawal
    ? withdraws !== undefined
    : action === 'insert' || namesAction(claim, headers('update-action'), parts, charset);
  if (!isAsked) return 'Its original asks for another action.';

  const [text, files] = withoutFileNames(claim.text ?? '', parts);
  const signedText = signedTextWith(text, update, charset);
  if (signedText === undefined) return 'Its text is not what its original says.';
  const [named] = headers('update-page', unwrap(update)).filter((name) => !name.includes('\uFFFD'));
  return { signedText, files, withdraws, page: pageOrNothing(named ?? '') };
}
