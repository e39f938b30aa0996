export interface MessageOptions {
  page?: string;
  /** `fetch` makes a fetch request whose commands are the texts. The default is `insert`. */
  action?: 'insert' | 'replace' | 'store' | 'fetch';
  from?: string;
  to?: string;
  subject?: string;
  /** The MIME type of the texts, `text/plain` by default. */
  type?: string;
  date?: Date;
}
