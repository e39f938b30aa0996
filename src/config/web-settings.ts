import { z } from 'zod';
import { parsePageName } from '../protocol/page-name.js';
import { parsePattern } from './permissions.js';
import { parseUrl } from './recipients.js';
import { flag, scalar } from './value-types.js';

const patternRule = `Write a list of pages, such as [Home, 'Docs/*'], or ['*'] for all.`;

/** Without the slash at its end. */
function parseBaseUrl(text: string): string | undefined {
  const { origin, pathname, href } = new URL(parseUrl(text));
  const path = pathname.replace(/\/+$/, '');
  return href === origin + pathname && /^(?:\/[\w.~%-]+)*$/.test(path) ? origin + path : undefined;
}

export const webSchema = z.strictObject(
  {
    // One page may stand by itself. It is not split into words, since a guess could publish another page.
    public: z
      .preprocess(
        (value) => (typeof value === 'string' && !/[,"']/.test(value) ? [value] : value),
        z.array(scalar<string>(patternRule, parsePattern), { error: patternRule }),
      )
      .default([]),
    url: scalar(
      'Write the address at which people reach the wiki, such as https://wiki.example.org or https://example.org/wiki.',
      parseBaseUrl,
    ).optional(),
    home: scalar('Write a page name without empty, "." or ".." segments.', parsePageName).prefault('Home'),
    syntax: scalar('Write markdown, moin or plain.', (text) =>
      (['markdown', 'moin', 'plain'] as const).find((word) => word === text.toLowerCase()),
    ).optional(),
    history: flag.default(true),
    proofs: flag.default(false),
  },
  {
    error: `Write each on an indented line of its own, such as "  public: ['*']". To show no pages, remove web.`,
  },
);

export type WebSettings = z.output<typeof webSchema>;
