import { folderOf, type PageName } from '../protocol/page-name.js';
import { layout } from './layout.js';

/** The maildir of a page, relative to the site. */
export function storeOf(page: PageName): string {
  return `${layout.stores}/${folderOf(page)}`;
}
