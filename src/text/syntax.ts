// The markup in which a site's pages are written.
import type { Settings } from '../config/settings.js';

export type Syntax = 'markdown' | 'moin' | 'plain';

export function syntaxOf({ web, page_extension: extension }: Settings): Syntax {
  if (web?.syntax) return web.syntax;
  if (/^\.(?:md|markdown|mdown|mkd)$/i.test(extension)) return 'markdown';
  return /^\.(?:moin|wiki)$/i.test(extension) ? 'moin' : 'plain';
}
