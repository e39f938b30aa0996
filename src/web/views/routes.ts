// Which view answers which `action`.
import type { PageName } from '../../protocol/page-name.js';
import { notFound } from '../responses.js';
import type { WebResponse } from '../exchange.js';
import type { Visit } from '../visit.js';
import { accountView } from './site/account.js';
import { indexView } from './site/all-pages.js';
import { diffView } from './page/diff.js';
import { iconResponse, styleResponse } from './document.js';
import { attachmentView, sourceView } from './page/files.js';
import { helpView, siteCertificateView, siteKeyView } from './site/help.js';
import { historyView } from './page/history.js';
import { backlinksView } from './page/neighbours.js';
import { showPage } from './page/page.js';
import { evidenceView } from './page/proof.js';
import { feedView, recentView } from './site/recent.js';
import { searchView } from './site/search.js';
import { blameView, signersView } from './page/signers.js';
import { storeView } from './page/store.js';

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
