// What the web view does at most. docs/http.md states these numbers.
const MiB = 2 ** 20;

export const limits = {
  /** For one response, in milliseconds. */
  time: 5000,
  /** The heap of each thread, in MiB. */
  heap: 512,
  /** Requests that wait for one thread. */
  waiting: 64,
  /** Requests that are under way, and the bytes of the responses that their clients have yet to take. */
  requests: 256,
  unsent: 256 * MiB,
  /** A larger page is shown as plain text, in parts. The densest markup takes about three seconds for this much. */
  rendered: MiB,
  /** So much code of a page gets colours, for so many milliseconds. The rest is shown without. */
  highlighted: MiB / 4,
  highlighting: 1000,
  /** What the macros of one view may take from other pages. With the page's own, their text is at most `rendered`. */
  included: { depth: 4, pages: 200, files: 200, steps: 5e7 },
  /** A larger page can only be downloaded. */
  page: 32 * MiB,
  /** Of a larger page, only the name is searched. */
  searched: 8 * MiB,
  /** What search holds in memory, up to 4 times the text. It reads the rest from the disk each time. */
  searchText: 512 * MiB,
  /** The responses that are held for the next visitor. */
  cache: 32 * MiB,
};
