import { createRequire } from 'node:module';
import type * as HtmlToText from 'html-to-text';
import { Rejection } from '../../errors/reasons.js';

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
