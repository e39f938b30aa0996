// Which view answers which `action`.
import type { PageName } from '../../protocol/page-name.js';
import { notFound, type WebResponse } from '../responses.js';
import type { Visit } from '../visit.js';
import { iconResponse, styleResponse } from './document.js';
import { diffView } from './page/diff.js';
import { attachmentView, sourceView } from './page/files.js';
import { historyView } from './page/history.js';
import { showPage } from './page/page.js';
import { evidenceView } from './page/proof.js';
import { blameView, signersView } from './page/signers.js';
import { storeView } from './page/store.js';
import { accountView } from './site/account.js';
import { helpView } from './site/help.js';
import { backlinksView, indexView } from './site/page-lists.js';
import { feedView, recentView } from './site/recent.js';
import { searchView } from './site/search.js';
import { siteCertificateView, siteKeyView } from './site/site-keys.js';

type View<Args extends unknown[]> = (visit: Visit, ...args: Args) => WebResponse | Promise<WebResponse>;

const siteViews = new Map<string, View<[]>>([
  ['index', indexView],
  ['recent', recentView],
  ['feed', feedView],
  ['search', searchView],
  ['help', helpView],
  ['key', siteKeyView],
  ['certificate', siteCertificateView],
  ['login', accountView],
  ['style', styleResponse],
  ['icon', iconResponse],
]);

const pageViews = new Map<string, View<[PageName]>>([
  ['show', showPage],
  ['raw', sourceView],
  ['history', historyView],
  ['diff', diffView],
  ['signers', signersView],
  ['blame', blameView],
  ['backlinks', backlinksView],
  ['attachment', attachmentView],
  ['proof', (visit, page) => evidenceView(visit, page, 'proof')],
  ['signer-key', (visit, page) => evidenceView(visit, page, 'key')],
  ['store', storeView],
]);

function unknownAction(): never {
  throw notFound('The wiki has no such view.');
}

export const viewOfSite: View<[string]> = (visit, action) => (siteViews.get(action) ?? unknownAction)(visit);

/** Without an action, this is the front of the wiki. */
export const viewOfPage: View<[PageName, string?]> = (visit, page, action) =>
  action === undefined ? showPage(visit, page, true) : (pageViews.get(action) ?? unknownAction)(visit, page);
