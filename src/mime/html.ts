import { createRequire } from 'node:module';
import type * as HtmlToText from 'html-to-text';
import { Rejection } from '../errors/reasons.js';

let convert: ((html: string) => string) | undefined;

const formatters: Record<string, HtmlToText.FormatCallback> = {
  // Laid out as a grid, one cell with a large colspan and rowspan would take minutes.
  cell(element, walk, builder) {
    walk(element.children, builder);
    builder.addInline(' ');
  },
  // The converter cannot write Roman numerals past 9,999.
  numberedList(element, walk, builder, options) {
    const attribs = element.attribs as Record<string, string | undefined>;
    if (Math.abs(Number(attribs.start ?? 1)) + element.children.length > 3999) attribs.type = '1';
    builder.options.formatters.orderedList?.(element, walk, builder, options);
  },
};

/** Signed HTML as page text. */
export function htmlToText(html: string): string {
  // Loaded on first use: most mail has a plain alternative.
  convert ??= (createRequire(import.meta.url)('html-to-text') as typeof HtmlToText).compile({
    wordwrap: false,
    limits: { maxDepth: 200, maxInputLength: Infinity },
    formatters,
    selectors: [
      ...['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({
        selector,
        options: { uppercase: false },
      })),
      ...['td', 'th'].map((selector) => ({ selector, format: 'cell' })),
      { selector: 'tr', format: 'block', options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } },
      { selector: 'ol', format: 'numberedList' },
      { selector: 'a', options: { hideLinkHrefIfSameAsText: true } },
      { selector: 'title', format: 'skip' },
      // RFC 9788: a copy of the protected headers, for programs that do not show them.
      { selector: 'div.header-protection-legacy-display', format: 'skip' },
    ],
  });
  try {
    return convert(html);
  } catch {
    throw new Rejection('malformed', 'The HTML cannot be turned into text.', 'Send it as plain text.');
  }
}

const entities: Partial<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
  nbsp: ' ',
};

/**
 * The lines of HTML that nobody has signed, enough to find armor in. Unlike a real parser, it takes
 * time in step with its input, however that is nested. What follows a quotation is dropped with it.
 */
export function linesOfHtml(html: string): string {
  const [unquoted = ''] = html.split(/<blockquote\b/i, 1);
  return (/<pre\b/i.test(unquoted) ? unquoted : unquoted.replace(/[ \t\r\n]+/g, ' '))
    .replace(
      /(?:<br\b[^<>]{0,99}> ?)?<\/(?:div|p)> ?(?:<(?:div|p)\b[^<>]{0,999}> ?)?|<(?:br|div|p)\b[^<>]*> ?/gi,
      '\n',
    )
    .replace(/<[^<>]*>/g, '')
    .replace(/&(?:#(\d{1,5}|x[\da-f]{1,4})|(\w{2,4}));/gi, (whole, code?: string, name?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (entities[name ?? ''] ?? whole),
    );
}
