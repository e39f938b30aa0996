// Colours for the code blocks of a page that is about to be shown. Search and backlinks go without.
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import type { HLJSApi } from 'highlight.js';
import { Html, unescape } from '../html.js';
import { limits } from '../limits.js';
import type { Block } from './elements.js';

/** As `codeOf` writes it. No sender can, since their "<" is escaped. */
const codeBlock =
  /(<p class="language" dir="auto">([\w+#-]{1,30})[^<]*<\/p><pre tabindex="0"><code>)([^<]+)/g;

export function highlight(blocks: readonly Block[]): void {
  const languages = new Set(
    blocks.flatMap(({ html }) =>
      Array.from(html.source.matchAll(codeBlock), ([, , language = '']) => language),
    ),
  );
  if (languages.size === 0) return;
  const library = createRequire(import.meta.url)('highlight.js') as HLJSApi;
  // A grammar is compiled when it is first used, and that must not be cut short.
  for (const language of languages) if (library.getLanguage(language)) library.highlight('', { language });
  let room = limits.highlighted;
  const coloured = (all: string, start: string, language: string, code: string): string => {
    if (code.length > room || !library.getLanguage(language)) return all;
    room -= code.length;
    return start + library.highlight(unescape(code), { language, ignoreIllegals: true }).value;
  };
  const colourAll = (): void => {
    for (const block of blocks) block.html = new Html(block.html.source.replace(codeBlock, coloured));
  };
  try {
    // Some grammars take quadratic time, and only this can stop a pattern in mid-search.
    runInNewContext('colourAll()', { colourAll }, { timeout: limits.highlighting });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
  }
}
