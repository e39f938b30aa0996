// A page as search holds it: its name and the text that a reader sees. That is the same for every reader, since no
// other page is looked at.
import type { PageState } from '../../history/page-record.js';
import { decodeCharset } from '../../mime/charset.js';
import type { PageName } from '../../protocol/page-name.js';
import { type Syntax, syntaxOfPage } from '../../text/syntax.js';
import { textIn } from '../html.js';
import { limits } from '../limits.js';
import { type Authors, authorsOf } from '../markup/authors.js';
import { withoutHash } from '../markup/links.js';
import { render } from '../markup/render.js';
import type { PageLink } from '../markup/target.js';
import { inOwnName, inParentName, type Letters, lettersOf } from './letters.js';

export interface SeenText extends Letters {
  /** The name, and then the pieces that `lettersOf` knows. In a buffer, it takes none of the heap. */
  text: Buffer;
}

/** What a view adds, and what is markup although it shows. */
const noText = /<(p|span) class="(?:language|macro|size)\b.*?<\/\1>/gs;

function rendered(page: PageName, source: string, syntax: Syntax, usualSyntax: Syntax, authors?: Authors) {
  const files = new Set<string>();
  const { blocks, links } = render(source, syntax, {
    page,
    authors,
    usualSyntax,
    linkTo: () => ({ href: '', exists: true }),
    attachment(name) {
      // Every file counts as there, but for a page's own, and a mailed one that is tried as a path first.
      if (/\.(?:md|html?)$|^[0-9a-f]{16}%2D/i.test(name)) return undefined;
      files.add(withoutHash(name));
      return { href: '', isPicture: true, size: 0 };
    },
  });
  const parts = blocks
    .map(({ html }) => html.source)
    .join('')
    .replace(noText, '')
    .split(/<\/?h[2-6]\b[^>]*>/);
  const pieces = parts.map((markup, index) => (index % 2 === 1 ? '\r' : '\n') + textIn(markup)).join('');
  return { links, pieces: [pieces, ...files].join('\n') };
}

export function seenOf(page: PageName, pieces = ''): SeenText {
  const text = page.replace(/\/(?=[^/]*$)/, '\t') + pieces;
  return { ...lettersOf(text, page.includes('/') ? inParentName : inOwnName), text: Buffer.from(text) };
}

/** The links come with it, so that a page is rendered only once. */
export function readingOf(
  page: PageName,
  state: PageState | undefined,
  siteSyntax: Syntax,
): { seen: SeenText; links: PageLink[] } {
  const [source, size] = [state?.text ? decodeCharset(state.text) : '', state?.text?.length ?? 0];
  const { pieces, links } =
    size > limits.rendered
      ? { pieces: `\n${source.replace(/\s{2,}|[^\S ]/g, ' ')}`, links: [] }
      : rendered(page, source, syntaxOfPage(source, siteSyntax), siteSyntax, state && authorsOf(state));
  return { seen: seenOf(page, pieces), links };
}

/** At most half of it is on the heap. Its objects alone take about 3 KiB. */
export const sizeInMemory = (seen: SeenText | undefined): number =>
  seen ? seen.text.length + 3 * seen.letters.length + 3072 : 0;
