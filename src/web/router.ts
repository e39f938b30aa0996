// From a request to its response: who asks, for what, and whether the next visitor may have the same.
import { layout } from '../config/layout.js';
import { stampOf } from '../disk/read.js';
import { asLocalFault, isFault } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { Viewer } from '../history/viewer.js';
import { fileOf, type PageName } from '../protocol/page-name.js';
import { pageInPath, urlOf } from '../protocol/page-url.js';
import type { Site } from '../site/site.js';
import { syntaxOf, syntaxOfPage } from '../text/syntax.js';
import { Catalogue } from './catalogue/catalogue.js';
import { identityOf } from './identity.js';
import { prefixOf, queryOf, type WebRequest } from './requests.js';
import { broken, notFound, redirect, Refusal, type WebResponse } from './responses.js';
import { followLink, signOut, userOf } from './sign-in/sessions.js';
import { iconResponse, styleResponse } from './views/document.js';
import { refusalPage } from './views/layout.js';
import { diffView } from './views/page/diff.js';
import { editView } from './views/page/edit.js';
import { attachmentView, rawView, sourceView } from './views/page/files.js';
import { historyView } from './views/page/history.js';
import { showPage } from './views/page/page.js';
import { evidenceView } from './views/page/proof.js';
import { blameView, signersView } from './views/page/signers.js';
import { storeView } from './views/page/store.js';
import { accountView } from './views/site/account.js';
import { pageFeedView, siteFeedView } from './views/site/feeds.js';
import { helpView } from './views/site/help.js';
import { backlinksView, indexView } from './views/site/page-lists.js';
import { recentView } from './views/site/recent.js';
import { searchView } from './views/site/search.js';
import { keyDirectory, siteCertificateView, siteKeyView } from './views/site/site-keys.js';
import type { Visit } from './visit.js';

type Made = WebResponse | Promise<WebResponse>;

const siteViews = new Map<string, (visit: Visit) => Made>([
  ['index', indexView],
  ['recent', recentView],
  ['feed', siteFeedView],
  ['search', searchView],
  ['help', helpView],
  ['key', siteKeyView],
  ['certificate', siteCertificateView],
  ['login', accountView],
  ['style', styleResponse],
  ['icon', iconResponse],
]);

const pageViews = new Map<string, (visit: Visit, page: PageName) => Made>([
  ['show', showPage],
  ['source', sourceView],
  ['raw', rawView],
  ['edit', editView],
  ['history', historyView],
  ['feed', pageFeedView],
  ['diff', diffView],
  ['signers', signersView],
  ['blame', blameView],
  ['backlinks', backlinksView],
  ['attachment', attachmentView],
  ['proof', (visit, page) => evidenceView(visit, page, 'proof')],
  ['signer-key', (visit, page) => evidenceView(visit, page, 'key')],
  ['store', storeView],
]);

function unknownView(): never {
  throw notFound('The wiki has no such view.');
}

/** How late a page's backlinks may show an edit by hand to another page, at the least. */
const shortestKeep = 1000;

function pageIn(path: string): PageName | undefined {
  try {
    return pageInPath(path);
  } catch (error) {
    throw error instanceof Rejection ? notFound('No page can have this name.') : error;
  }
}

async function route(visit: Visit): Promise<WebResponse> {
  const { method, target, query, catalogue, web, stamps, href } = visit;
  const path = target.replace(/\?.*/s, '');
  const [action, token] = [query.get('action'), query.get('token')];
  if (path === '/' && action === 'login' && token !== null) return followLink(visit, token);
  if (method === 'POST') return signOut(visit);
  const inDirectory = action === null && keyDirectory(visit, path);
  if (inDirectory) return inDirectory;
  if (/[^/]\/$/.test(path)) return redirect(301, href(pageIn(path.slice(0, -1)), Object.fromEntries(query)));
  const named = pageIn(path);
  if (!named && action !== null) return (siteViews.get(action) ?? unknownView)(visit);

  const page = named ?? web.home;
  // Taken before anything is read, so that a change in between makes the response out of date at once.
  for (const file of [visit.fileOf(page), ...catalogue.folders]) stamps.push([file, stampOf(file)]);
  const result = await (named
    ? (pageViews.get(action ?? 'show') ?? unknownView)(visit, page)
    : showPage(visit, page, true));
  const time = Math.max(shortestKeep, catalogue.lifetime);
  return result.body && result.status === 200 ? { ...result, keep: { time, stamps } } : result;
}

export class Router {
  private readonly catalogue: Catalogue;

  constructor(private readonly site: Site) {
    this.catalogue = new Catalogue(site);
  }

  async startReading(): Promise<void> {
    this.catalogue.refresh((await this.site.config()).settings);
    void this.catalogue.contents.readInBackground();
  }

  async respond(asked: WebRequest): Promise<WebResponse> {
    const { site, catalogue } = this;
    const config = await site.config();
    const { settings } = config;
    const { web } = settings;
    if (!web) throw notFound();
    const closed = site.closedPages(settings.page_extension);
    const closings = closed.refresh();
    const visit: Visit = {
      ...asked,
      site,
      settings,
      web,
      catalogue,
      identity: await identityOf(site, config, asked.now),
      viewer: new Viewer(site, config),
      query: queryOf(asked.target),
      stamps: [...config.sources],
      usualSyntax: syntaxOf(settings),
      syntaxOf: (text) => syntaxOfPage(text, syntaxOf(settings)),
      fileOf: (page) => site.path(layout.pages, fileOf(page, settings.page_extension)),
      href: (page, query) => urlOf(prefixOf(web), page, query),
    };
    let result: WebResponse;
    try {
      visit.viewer = new Viewer(site, config, await userOf(visit));
      result = await route(visit);
    } catch (error) {
      if (error instanceof Refusal) result = refusalPage(visit, error);
      else if (isFault(error))
        result = { ...refusalPage(visit, broken), notice: asLocalFault(error).message };
      else throw error;
    }
    // A page that was closed meanwhile may have got its secret text meanwhile too.
    if (asked.method !== 'POST' && closed.refresh() !== closings) return this.respond(asked);
    const isPrivate = asked.sessions.length > 0 || visit.query.has('token');
    return isPrivate ? { ...result, isPrivate, keep: undefined } : result;
  }
}
