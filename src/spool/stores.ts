import { layout } from '../config/layout.js';
import { folderOf, type PageName } from '../protocol/page-name.js';

/** The maildir of a page, relative to the site. */
export function storeOf(page: PageName): string {
  return `${layout.stores}/${folderOf(page)}`;
}
