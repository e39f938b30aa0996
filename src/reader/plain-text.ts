// A short cut through the reader, for plain text that none of its rules applies to. It saves a fifth of the work on a
// backlog. It gives just what the reader would, or nothing: the tests hold the two against each other, and `audit` never takes it.
import { decodeWords } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { hasOwnMessageId, headersOf } from '../protocol/headers.js';
import { type Naming, pageOrNothing, parseTypedPageName } from '../protocol/page-name.js';
import type { Read } from './options.js';
import { pageText } from './page-parts.js';
import { decodePart } from './charset.js';
import { unflow } from './flowed.js';
import { mayHaveFooter } from './trimming/footer-wording.js';
import { plainLines } from './line.js';
import { isMisspeltOpeningLine } from './instructions/opening-line.js';
import { rolesOf } from './trimming/roles.js';

const pageLine = /^Update-Page: ([\p{L}\p{N}](?:[\p{L}\p{N} ./]{0,34}[\p{L}\p{N}])?)\n/u;

/** What could be an opening line, a quote or a footer, or hide one. */
const needsReader = /update[-\u2010-\u2015\u2212]|^ {0,3}>|^--[ \u00a0]?$|[\ufffc\u00a0]/im;
const invisible = /\p{Cf}/u;

/** Far enough down, the reader takes all the rest for one line. */
const mostLeadingSpace = 1000;

/** Every line that can start another mail has one of these. */
const enclosingMarks = [':', '：', '>', '--', '=', '_', '*****'];
const enclosingWords = /(?:begin|anfang der|début du|inicio del|inizio|início da) /i;

/** The wrappers in which mail programs sign their headers, and the text that is all they hold. */
function chainOf(entity: Entity): Entity[] | undefined {
  if (entity.type === 'text/plain') return entity.filename || entity.isAttachment ? undefined : [entity];
  const [only, second] = entity.type === 'multipart/mixed' ? entity.parts : [];
  const inner = only && !second ? chainOf(only) : undefined;
  return inner && [entity, ...inner];
}

function textOf(part: Entity, charset: string | undefined): string | undefined {
  const { format, delsp, 'hp-legacy-display': repeatsHeaders } = part.params;
  const { text, doubt } = decodePart(part, charset);
  if (doubt !== undefined || repeatsHeaders !== undefined) return undefined;
  return format?.toLowerCase() === 'flowed' ? unflow(text, delsp?.toLowerCase() === 'yes') : text;
}

function isOrdinary(whole: string, text: string, mayBeMisspelt: boolean): boolean {
  const first = text.search(/\S/);
  if (first < 0 || first > mostLeadingSpace || needsReader.test(text) || invisible.test(text)) return false;
  if (mayHaveFooter(text)) return false;
  const end = text.indexOf('\n', first);
  if (
    mayBeMisspelt &&
    isMisspeltOpeningLine(text.slice(text.lastIndexOf('\n', first) + 1, end < 0 ? undefined : end))
  )
    return false;
  const mayEnclose = enclosingMarks.some((mark) => text.includes(mark)) || enclosingWords.test(text);
  return !mayEnclose || rolesOf(plainLines(whole)).passages.length === 0;
}

/** `entity` must be signed content. */
export function readPlainText(entity: Entity, charset: string | undefined): Read | undefined {
  const chain = chainOf(entity);
  if (!chain) return undefined;
  const fields = chain.length === 1 ? entity.fields : chain.flatMap((link) => link.fields);
  const [own, second] = fields.filter(({ name }) => /^(?:update-|control$|supersedes$)/.test(name));
  const named = own && pageOrNothing(decodeWords(own.value));
  if (second ?? (own && (own.name !== 'update-page' || !named))) return undefined;
  const headers = headersOf(fields);
  const isOwnMake = hasOwnMessageId(headers);
  const isFromProgram = isOwnMake || own !== undefined;

  const whole = textOf(chain.at(-1) as Entity, charset);
  if (whole === undefined) return undefined;
  const [line = '', typed] = (isFromProgram ? null : pageLine.exec(whole)) ?? [];
  const rest = whole.slice(line.length);
  if ((typed !== undefined && !pageOrNothing(typed)) || !isOrdinary(whole, rest, !isFromProgram))
    return undefined;
  const { page, pageAsTyped }: Naming = typed === undefined ? { page: named } : parseTypedPageName(typed);
  const text = pageText([rest], []);
  return {
    request: {
      kind: 'updates',
      updates: [
        {
          page,
          pageAsTyped,
          action: 'insert',
          namesAction: false,
          base: undefined,
          section: undefined,
          text,
          attachments: [],
        },
      ],
    },
    headers,
    notes: [],
    clues: { isFromProgram, receipt: undefined, idlePageLine: undefined },
  };
}
