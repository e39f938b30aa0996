import { splitSubaddress } from '../mime/addresses.js';
import { type PageName, parsePageName } from './page-name.js';

/** The page in `wiki+Name@host`. Percent escapes stand for what an address cannot hold. */
export function pageInAddress(address: string): PageName | undefined {
  const { detail } = splitSubaddress(address);
  const unescape = (escapes: string): string => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString();
  return detail === undefined ? undefined : parsePageName(detail.replace(/(?:%[0-9a-f]{2})+/gi, unescape));
}
