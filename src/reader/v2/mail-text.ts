// The text of one update as lines, in the one or two versions that the mail has.
import { Rejection } from '../../errors/reasons.js';
import type { Entity } from '../../mime/entity.js';
import { withMarksOf } from './alignment.js';
import { type Decoded, decodePart } from './charset.js';
import { unflow } from './flowed.js';
import { htmlToLines } from './html/to-lines.js';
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
    return isAfterText ? [{ text: '' }, ...inner] : inner;
  });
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

  const htmlTexts = new Map<Entity, ReturnType<typeof htmlToLines>>();
  const versionOf = (leaves: readonly Leaf[]): Version => {
    const parts = leaves.flatMap(({ part, isText }) => (isText ? part : []));
    const notes = parts.flatMap((part) => decoded(part).doubt ?? []);
    const placed = new Set<Entity>();
    const lines = leaves.map(({ part, isText }): Line[] => {
      if (!isText)
        return part.type.startsWith('image/') && !part.isAttachment && !placed.has(part)
          ? [{ text: '', picture: part }]
          : [];
      if (part.type !== 'text/html') return plainLines(plainTextOf(part, decoded(part).text));
      const html = htmlTexts.get(part) ?? htmlToLines(decoded(part).text, { budget, partAt });
      htmlTexts.set(part, html);
      notes.push(...html.notes);
      for (const line of html.lines) for (const picture of picturesIn(line)) placed.add(picture);
      return html.lines;
    });
    return {
      parts,
      lines: joined(lines.filter((some, index) => leaves[index]?.isText || some.length > 0)),
      notes,
    };
  };

  const version = versionOf(plain);
  if (rich.every(({ part, isText }) => !isText || version.parts.includes(part)))
    return { plain: version, files };
  try {
    const other = versionOf(rich);
    return { plain: { ...version, lines: withMarksOf(other.lines, version.lines) }, rich: other, files };
  } catch (error) {
    if (error instanceof Rejection) return { plain: version, rich: error, files };
    throw error;
  }
}
