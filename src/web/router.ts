// From a request to its response: who asks, for what, and whether the next visitor may have the same.
import { layout } from '../config/layout.js';
import { stampOf } from '../disk/read.js';
import { asLocalFault, isFault } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { Viewer } from '../history/viewer.js';
import { fileOf, type PageName } from '../protocol/page-name.js';
import { pageInPath, urlOf } from '../protocol/page-url.js';
import type { Site } from '../site/site.js';
import { Catalogue } from './catalogue/catalogue.js';
import { identityOf } from './identity.js';
import { prefixOf, queryOf, type WebRequest } from './requests.js';
import { notFound, redirect, Refusal, type WebResponse } from './responses.js';
import { followLink, signOut, userOf } from './sign-in/sessions.js';
import { refusalPage } from './views/layout.js';
import { viewOfPage, viewOfSite } from './views/routes.js';
import { keyDirectory } from './views/site/site-keys.js';
import type { Visit } from './visit.js';

/** How late a page's backlinks may show an edit by hand to another page, at the least. */
const shortestKeep = 1000;

function pageIn(path: string): PageName | undefined {
  try {
    return pageInPath(path);
  } catch (error) {
    throw error instanceof Rejection ? notFound('No page can have this name.') : error;
  }
}

export class Router {
  private readonly catalogue: Catalogue;

  constructor(private readonly site: Site) {
    this.catalogue = new Catalogue(site);
  }

  private async route(visit: Visit, asked: WebRequest): Promise<WebResponse> {
    const { query, settings, web, href } = visit;
    const path = asked.target.replace(/\?.*/s, '');
    const [action, token] = [query.get('action'), query.get('token')];
    if (path === '/' && action === 'login' && token !== null) return followLink(visit, asked, token);
    if (asked.method === 'POST') return signOut(visit, asked);
    const inDirectory = action === null && keyDirectory(visit, path);
    if (inDirectory) return inDirectory;
    if (/[^/]\/$/.test(path))
      return redirect(301, href(pageIn(path.slice(0, -1)), Object.fromEntries(query)));
    const named = pageIn(path);
    if (!named && action !== null) return viewOfSite(visit, action);

    const page = named ?? web.home;
    // Taken before anything is read, so that a change in between makes the response out of date at once.
    const files = [
      this.site.path(layout.pages, fileOf(page, settings.page_extension)),
      ...this.catalogue.folders,
    ];
    const stamps = files.map((file): [string, string] => [file, stampOf(file)]);
    const result = await viewOfPage(visit, page, action ?? (named && 'show'));
    const time = Math.max(shortestKeep, this.catalogue.lifetime);
    return result.body && result.status === 200 ? { ...result, keep: { time, stamps } } : result;
  }

  async respond(asked: WebRequest): Promise<WebResponse> {
    const { site, catalogue } = this;
    const { now } = asked;
    const config = await site.config();
    const { settings } = config;
    const { web } = settings;
    if (!web) throw notFound();
    const visit: Visit = {
      site,
      settings,
      web,
      catalogue,
      now,
      identity: await identityOf(site, config, now),
      viewer: new Viewer(site, config),
      query: queryOf(asked.target),
      href: (page, query) => urlOf(prefixOf(web), page, query),
    };
    let result: WebResponse;
    try {
      visit.viewer = new Viewer(site, config, await userOf(site, asked));
      result = await this.route(visit, asked);
    } catch (error) {
      if (error instanceof Refusal) result = refusalPage(visit, error);
      else if (!isFault(error)) throw error;
      else {
        const sentence =
          'Something on the server needs mending. The administrator finds the cause in its log.';
        result = refusalPage(visit, new Refusal(503, 'This cannot be shown now', sentence));
        result.notice = asLocalFault(error).message;
      }
    }
    if (asked.sessions.length > 0 || visit.query.has('token'))
      return { ...result, isPrivate: true, keep: undefined };
    result.keep?.stamps.push(...config.sources);
    return result;
  }
}
