import type { Config } from '../config/load.js';
import { isPermitted, isPublic, mayRead, type Right } from '../config/permissions.js';
import type { PageName } from '../protocol/page-name.js';

/** What a visitor may see. Every view asks this before it looks at a page. */
export class Viewer {
  /** Without a user, this is the public. */
  constructor(
    private readonly config: Config,
    readonly user?: string,
  ) {}

  private has(right: Right, page: PageName): boolean {
    return this.user !== undefined && isPermitted(this.config.actions.get(this.user), right, page);
  }

  mayRead(page: PageName): boolean {
    return mayRead(this.config, this.user, page);
  }

  mayReadHistory(page: PageName): boolean {
    const { settings } = this.config;
    return (settings.web?.history === true && isPublic(settings, page)) || this.has('Read', page);
  }

  mayFetch(page: PageName): boolean {
    return this.has('Fetch', page);
  }
}
