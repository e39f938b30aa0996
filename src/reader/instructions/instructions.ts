// The page, action and base revision that an update names, by its signed headers and its opening lines.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { type Naming, parsePageName, parseTypedPageName } from '../../protocol/page-name.js';
import type { Update } from '../../protocol/request.js';
import { actionIn, bare, parseWish, type Wish } from './action.js';
import { headerName, lineNames, type OpeningLine } from './opening-line.js';
import type { Sifted } from '../trimming/sifting.js';

export interface Instructions extends Naming {
  wish?: Wish;
  base?: number;
  section?: string;
  old?: string;
  new?: string;
}

function parseBase(value: string): number {
  if (/^\d{1,15}$/.test(bare(value))) return Number(bare(value));
  throw new Rejection(
    'malformed',
    'The Update-Base is not a number.',
    'Give the number of the revision that you started from, or leave the line out.',
  );
}

function onlyOne<T>(values: readonly T[], refusal: () => Rejection): T | undefined {
  if (new Set(values.map((value) => JSON.stringify(value))).size > 1) throw refusal();
  return values[0];
}

/** Headers are a program's, and mean exactly what they say. `typed` is what a person wrote. */
export function instructionsIn(
  entities: readonly Entity[],
  typed: readonly OpeningLine[] = [],
  isStrict = false,
): Instructions {
  const inHeaders = (name: string): string[] =>
    entities.flatMap((entity) => entity.headers(`update-${name}`));
  const inLines = (name: string): string[] =>
    typed.filter((line) => line.name === name).map(({ value }) => value);
  if (
    !isStrict &&
    [...inLines('page'), ...inLines('section')].some((name) =>
      /\bUpdate-(?:Action|Base|Section|Old|New) ?:/i.test(name),
    )
  )
    throw new Rejection(
      'malformed',
      'Two opening lines stand on one line.',
      'Give each a line of its own, and send the mail again.',
    );
  const exact = (text: string): Naming => ({ page: parsePageName(text) });
  const namings = [
    ...inHeaders('page').map(decodeWords).map(exact),
    ...inLines('page').map(isStrict ? exact : parseTypedPageName),
  ];
  const twice = (reason: 'wrong-target' | 'unsupported', what: string) => (): Rejection =>
    new Rejection(
      reason,
      `One update names two different ${what}.`,
      'Name one, and send it again. Each needs a mail of its own.',
    );
  onlyOne(
    namings.map(({ page }) => page),
    twice('wrong-target', 'pages'),
  );
  const textOf = (name: string): string | undefined =>
    onlyOne(
      [...inHeaders(name).map(decodeWords), ...inLines(name)],
      twice('unsupported', `values of ${headerName(name)}`),
    );
  return {
    ...namings[0],
    section: textOf('section'),
    old: textOf('old'),
    new: textOf('new'),
    wish: onlyOne(
      [
        ...inHeaders('action').map((value) => parseWish(decodeWords(value), true)),
        ...inLines('action').map((value) => parseWish(value, isStrict)),
      ],
      twice('unsupported', 'actions'),
    ),
    base: onlyOne(
      [...inHeaders('base'), ...inLines('base')].map(parseBase),
      twice('unsupported', 'revisions'),
    ),
  };
}

/** The first of these that names each thing. */
export function withDefaults(...all: Instructions[]): Instructions {
  const { page, pageAsTyped } = all.find((given) => given.page !== undefined) ?? {};
  const first = <Name extends keyof Instructions>(name: Name): Instructions[Name] =>
    all.find((given) => given[name] !== undefined)?.[name];
  return {
    page,
    pageAsTyped,
    wish: first('wish'),
    base: first('base'),
    section: first('section'),
    old: first('old'),
    new: first('new'),
  };
}

const knownNames = lineNames.map(headerName).join(', ');

/** On a wiki, a misspelt header must not turn a correction into an insert. */
export function requireKnownHeaders(entities: readonly Entity[]): void {
  const known = new Set([...lineNames, 'type'].map((name) => `update-${name}`));
  if (
    entities.some(({ fields }) => fields.some(({ name }) => name.startsWith('update-') && !known.has(name)))
  )
    throw new Rejection(
      'malformed',
      'A header that starts with "Update-" is not known.',
      `Use only ${knownNames}, and send the mail again.`,
    );
}

/** Words for lines that look like opening lines and did nothing. With `refuses`, the author's own stop the mail. */
export function idleLineNotes({ idle, hasMisspeltLine }: Sifted, refuses: boolean): string[] {
  const stray = idle.find(({ role }) => role === 'own' || role === 'footer');
  const cause = stray
    ? `An "${headerName(stray.line.name)}:" line stands where it does not count.`
    : hasMisspeltLine && 'A line at the top looks like a misspelt opening line.';
  const remedy = stray
    ? 'Such lines go at the very top of the mail, above any greeting, and are not indented.'
    : `Write one of ${knownNames} exactly so, with the hyphen and a colon.`;
  if (cause && refuses)
    throw new Rejection(
      'malformed',
      cause,
      `${remedy} To have it on the page as text, put it between \`backticks\`. Then send the mail again.`,
    );
  const passedOn = idle.find(({ role }) => role === 'enclosed');
  return [
    ...(cause ? [`${cause} It was taken as text. ${remedy}`] : []),
    ...(passedOn
      ? [
          `An "${headerName(passedOn.line.name)}:" line in or below the other mail that yours holds did not count.`,
        ]
      : []),
  ];
}

/** Outside a collection, the parts of a mail are one update. Gives a word for a part that asks for something else. */
export function disagreementAmong(
  parts: readonly Entity[],
  { page, action }: Naming & Pick<Wish, 'action'>,
): string[] {
  const asks = (name: string, test: (value: string) => boolean): boolean =>
    parts.some((part) => part.headers(name).some(test));
  const remedy = 'Add the header "Update-Type: collection" to send several updates in one mail.';
  if (action !== 'store' && asks('update-action', (value) => bare(value) === 'store'))
    throw new Rejection(
      'unsupported',
      'One part of the mail is for the store, and would go onto the page with the others.',
      remedy,
    );
  if (['section', 'old', 'new'].some((name) => asks(`update-${name}`, () => true)))
    throw new Rejection('unsupported', 'One part of the mail names a place on the page for itself.', remedy);
  const differs =
    asks('update-action', (value) => actionIn(value) !== action) ||
    asks('update-page', (value) => decodeWords(value).normalize('NFC') !== page);
  return differs ? [`The Update-Page or Update-Action of a single part did not count. ${remedy}`] : [];
}

/** The updates as a Supersedes or "Control: cancel" makes them, on whichever of these entities it stands. A replace needs no Supersedes. */
export function withdrawnBy(updates: Update[], entities: Entity[]): Update[] {
  const controls = entities.flatMap((entity) => entity.headers('control'));
  const superseded = entities.flatMap((entity) => entity.headers('supersedes'));
  const [value, other] = new Set([...controls, ...superseded.map((id) => `cancel ${id}`)]);
  const [update, second] = updates;
  const hasControl = entities.some((entity) => entity.header('control'));
  const areReplaces = !hasControl && updates.every(({ action }) => action === 'replace');
  if (!update || value === undefined || areReplaces) return updates;
  const withdraws = /^cancel\s+(<[!-;=?-~]{1,248}>)$/i.exec(value)?.[1];
  if (update.action === 'change' && !second && other === undefined)
    throw new Rejection(
      'unsupported',
      'A change of some lines cannot supersede or cancel.',
      'Send it again without "Supersedes" or "Control".',
    );
  if (withdraws === undefined || other !== undefined || second)
    throw new Rejection(
      'unsupported',
      second
        ? 'A collection cannot supersede or cancel.'
        : 'Control or Supersedes does not name one message.',
      'Send one update with "Supersedes: <ID>" or "Control: cancel <ID>".',
    );
  if (controls.length === 0) return [{ ...update, withdraws }];
  return [{ action: 'cancel', page: update.page, withdraws, text: '', attachments: [] }];
}
