// The frame around every view: the site's header, and for a page its name and tabs.
import { unless } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { type PageName, pageOrNothing } from '../../protocol/page-name.js';
import { pageInPath, type Query } from '../../protocol/page-url.js';
import { type Content, html, type Html } from '../html.js';
import { prefixOf } from '../requests.js';
import { htmlResponse, type Refusal, type WebResponse } from '../responses.js';
import type { Visit } from '../visit.js';
import { documentOf } from './document.js';
import { storesFor } from './page/page-access.js';

interface Frame {
  title: string;
  status?: number;
  page?: PageName;
  /** Whether search engines should list it. */
  isListed?: boolean;
  isWide?: boolean;
  /** Whether `page` exists, and so has a feed. */
  hasFeed?: boolean;
  tab?: 'Page' | 'Signers' | 'History' | 'Source' | 'Store';
  /** The revision that is shown, at which the tabs stay. */
  rev?: number;
}

/** A longer query might not fit into the sign-in form. */
const longestView = 800;

/** Where to come back to after signing in: the page and the query of this address, or those that the form was given. */
export function placeOf({ target, query }: Visit): { page?: PageName; view?: string } {
  const isForm = query.get('action') === 'login';
  const page = isForm ? pageOrNothing(query.get('page') ?? '') : unless(Rejection, () => pageInPath(target));
  const view = String(isForm ? new URLSearchParams(query.get('view') ?? '') : query);
  // A download would leave the browser at the link that has just been used up.
  const isDownload = /^(?:attachment|proof|signer-key)$/.test(query.get('action') ?? '');
  return { page, view: view !== '' && view.length <= longestView && !isDownload ? view : undefined };
}

function framed(visit: Visit, frame: Frame, content: Content): WebResponse {
  const { title, status, page, isListed, isWide, hasFeed } = frame;
  const { identity, viewer, query, web, href } = visit;
  const link = (action: string, label: Content, more = {}): Html =>
    html`<a href="${href(undefined, { action, ...more })}"${query.get('action') === action && html` aria-current="page"`}>${label}</a>`;
  const feed = (label: string, of?: PageName): Html =>
    html`<link rel="alternate" type="application/atom+xml" title="${label}" href="${href(of, { action: 'feed' })}">`;
  const head = html`${hasFeed && feed('Changes of this page and its subpages', page)}${feed('Recent changes')}
${!isListed && html`<meta name="robots" content="noindex, nofollow">`}`;
  const body = html`<a class="skip" href="#_content">Skip to the content</a>
<header class="site"><div>
<a class="name" href="${href()}"><bdi>${identity.name}</bdi></a>
<nav aria-label="Wiki">
${link('index', 'All pages')}
${link('recent', 'Recent changes')}
${link('help', 'How to write')}
${viewer.user === undefined ? link('login', visit.site.exported ? 'About this copy' : 'Sign in', placeOf(visit)) : link('login', html`<bdi>${viewer.user}</bdi>`)}
</nav>
<form role="search" action="${href()}"><input type="hidden" name="action" value="search"><input type="search" name="q" aria-label="Search the wiki" placeholder="Search" value="${query.get('q')?.slice(0, 500)}"><button>Search</button></form>
</div></header>
<main id="_content"${isWide && html` class="wide"`}>
${content}
</main>`;
  const fullTitle = title === identity.name ? title : `${title} · ${identity.name}`;
  return htmlResponse(documentOf(prefixOf(web), fullTitle, head, body), status);
}

/** One of the site's own views, under its title. */
export function siteView(visit: Visit, frame: Frame, content: Content): WebResponse {
  return framed(visit, frame, html`<h1>${frame.title}</h1>\n${content}`);
}

export function refusalPage(visit: Visit, { status, title, message }: Refusal): WebResponse {
  return siteView(visit, { title, status }, html`<p>${message}</p>`);
}

function breadcrumbs({ href }: Visit, page: PageName): Content {
  const segments = page.split('/');
  const links = segments.slice(0, -1).map((segment, index) => {
    const parent = pageOrNothing(segments.slice(0, index + 1).join('/'));
    return html`<li><a href="${href(parent)}"><bdi>${segment}</bdi></a></li>`;
  });
  return links.length > 0 && html`<nav class="crumbs" aria-label="Pages above"><ol>${links}</ol></nav>`;
}

function tabs(visit: Visit, page: PageName, exists: boolean, { tab, rev }: Partial<Frame>): Content {
  const { viewer, href } = visit;
  const hasHistory = exists ? viewer.mayReadHistory(page) : viewer.newestListed(page) > 0;
  const hasStore = storesFor(visit, page).length > 0;
  const all: [string, Query, boolean][] = [
    ['Page', { rev }, exists || hasHistory || hasStore],
    ['Signers', { action: 'signers', rev }, exists || !!rev],
    ['History', { action: 'history', rev }, hasHistory],
    ['Source', { action: 'source', rev }, exists || !!rev],
    ['Store', { action: 'store' }, hasStore],
    ['Feed', { action: 'feed' }, exists],
  ];
  const links = all.flatMap(([label, query, isOffered]) =>
    isOffered
      ? html`<a href="${href(page, query)}"${label === tab && html` aria-current="page"`}>${label}</a>`
      : [],
  );
  return links.length > 0 && html`<nav class="tabs" aria-label="Views of this page">${links}</nav>`;
}

/** A view of one page. `frame.title` says which, unless it is the page itself. */
export function pageView(visit: Visit, page: PageName, frame: Partial<Frame>, content: Content): WebResponse {
  const title = frame.title ? `${page}: ${frame.title}` : page;
  const { catalogue, viewer, settings, href } = visit;
  catalogue.refresh(settings);
  const [exists, successor] = [catalogue.resolve(page, viewer) === page, catalogue.successorOf(page, viewer)];
  const top = html`${breadcrumbs(visit, page)}
<h1><bdi>${page.split('/').at(-1)}</bdi></h1>
${tabs(visit, page, exists, frame)}
${successor && html`<p class="note">This page is now called <a href="${href(successor)}"><bdi>${successor}</bdi></a>.</p>`}\n`;
  return framed(visit, { ...frame, title, page, hasFeed: exists }, [top, content]);
}
