// The text of one update as lines, in the one or two versions that the mail has.
import { Rejection } from '../errors/reasons.js';
import type { Entity } from '../mime/entity.js';
import { withMarksOf } from './alignment.js';
import { type Decoded, decodePart } from './charset.js';
import { unflow } from './flowed.js';
import { type HtmlText, htmlToLines } from './html/to-lines.js';
import type { HtmlBudget } from './html/tree.js';
import { isBlank, type Line, picturesIn, plainLines } from './line.js';
import { finderIn, type Leaf, partsOf } from './parts.js';

export interface Version {
  parts: Entity[];
  lines: Line[];
  /** Sentences on what may be wrong with it. */
  notes: string[];
}

export interface MailText {
  plain: Version;
  /** The version with HTML, if that is another; or why it cannot be read. */
  rich?: Version | Rejection;
  files: Entity[];
}

function plainTextOf(part: Entity, decoded: string): string {
  const { format, delsp, 'hp-legacy-display': repeatsHeaders } = part.params;
  const text = format?.toLowerCase() === 'flowed' ? unflow(decoded, delsp?.toLowerCase() === 'yes') : decoded;
  // RFC 9788 puts its copy of the headers into the text, up to the first blank line.
  return part.type === 'text/plain' && repeatsHeaders === '1' ? text.replace(/^(?:.+\n)*\n/, '') : text;
}

/** One blank line parts the parts. Those above the first stay, since for a program they make a difference. */
function joined(parts: readonly Line[][]): Line[] {
  return parts.flatMap((lines, index) => {
    const isShown = (line: Line): boolean => !isBlank(line);
    const inner = lines.slice(
      index === 0 ? 0 : Math.max(0, lines.findIndex(isShown)),
      lines.findLastIndex(isShown) + 1,
    );
    const isAfterText = index > 0 && inner.length > 0 && !inner[0]?.picture;
    return isAfterText ? [{ text: '', startsPart: true }, ...inner] : inner;
  });
}

function textsIn(leaves: readonly Leaf[]): Entity[] {
  return leaves.flatMap(({ part, isText }) => (isText ? part : []));
}

export function readMailText(content: Entity, budget: HtmlBudget, charsetHint: string | undefined): MailText {
  const decodings = new Map<Entity, Decoded>();
  const decoded = (part: Entity): Decoded => {
    const found = decodings.get(part) ?? decodePart(part, charsetHint);
    decodings.set(part, found);
    return found;
  };
  const { plain, rich, files } = partsOf(content, (part) => isBlank({ text: decoded(part).text }));
  const partAt = finderIn(files);

  const htmlTexts = new Map<Entity, HtmlText>();
  const readHtml = (leaves: readonly Leaf[]): void => {
    for (const part of textsIn(leaves).filter((text) => text.type === 'text/html' && !htmlTexts.has(text)))
      htmlTexts.set(part, htmlToLines(decoded(part).text, { budget, partAt }));
  };
  readHtml(plain);
  let refusal: Rejection | undefined;
  try {
    readHtml(rich);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    refusal = error;
  }

  // A picture that the HTML shows has its place there. Any other is shown where its part stands.
  const placed = new Set([...htmlTexts.values()].flatMap(({ lines }) => lines.flatMap(picturesIn)));
  const linesOf = ({ part, isText }: Leaf): Line[][] => {
    if (isText) return [htmlTexts.get(part)?.lines ?? plainLines(plainTextOf(part, decoded(part).text))];
    const isShown = part.type.startsWith('image/') && !part.isAttachment && !placed.has(part);
    return isShown ? [[{ text: '', picture: part }]] : [];
  };
  const versionOf = (leaves: readonly Leaf[]): Version => {
    const parts = textsIn(leaves);
    const notes = parts.flatMap((part) =>
      [decoded(part).doubt ?? [], ...(htmlTexts.get(part)?.notes ?? [])].flat(),
    );
    return { parts, lines: joined(leaves.flatMap(linesOf)), notes };
  };

  const version = versionOf(plain);
  if (refusal || textsIn(rich).every((part) => version.parts.includes(part)))
    return { plain: version, rich: refusal, files };
  const other = versionOf(rich);
  return { plain: { ...version, lines: withMarksOf(other.lines, version.lines) }, rich: other, files };
}
