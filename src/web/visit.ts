import type { Settings, WebSettings } from '../config/settings.js';
import type { Viewer } from '../history/viewer.js';
import type { PageName } from '../protocol/page-name.js';
import type { Query } from '../protocol/page-url.js';
import type { Site } from '../site/site.js';
import type { Syntax } from '../text/syntax.js';
import type { Catalogue } from './catalogue/catalogue.js';
import type { Identity } from './identity.js';
import type { WebRequest } from './requests.js';
import { notFound } from './responses.js';

/** One request, with all that a view may consult. */
export interface Visit extends WebRequest {
  site: Site;
  settings: Settings;
  web: WebSettings;
  identity: Identity;
  viewer: Viewer;
  catalogue: Catalogue;
  query: URLSearchParams;
  /** The files that the response depends on, as they were before they were read. */
  stamps: [file: string, stamp: string][];
  /** That of the site's pages that name none. */
  usualSyntax: Syntax;
  syntaxOf: (text: Buffer | string) => Syntax;
  /** Where a page lies on the disk. */
  fileOf: (page: PageName) => string;
  /** The path of a page, or of one of the site's own views. */
  href: (page?: PageName, query?: Query) => string;
}

/** A whole number in the query; undefined if it is absent. */
export function numberIn({ query }: Visit, name: string, least = 1): number | undefined {
  const text = query.get(name) ?? '';
  if (text === '') return undefined;
  if (!/^\d{1,15}$/.test(text) || Number(text) < least)
    throw notFound(`"${name}" in the address must be a number.`);
  return Number(text);
}
