export interface MessageOptions {
  page?: string;
  /**
   * The default is `insert`, for which `append` is another word. `fetch` makes a fetch request whose commands
   * are the texts. `show` asks for the page's text, and needs none.
   */
  action?: 'insert' | 'append' | 'replace' | 'store' | 'fetch' | 'show';
  /** The Message-ID of an earlier message of yours to the same page, which this one withdraws. It takes no text. */
  cancel?: string;
  from?: string;
  to?: string;
  subject?: string;
  /** The MIME type of the texts, `text/plain` by default. */
  type?: string;
  date?: Date;
}
