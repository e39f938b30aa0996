// What the parts of MoinMoin's markup share while a page is written.
import type { Links, Wiki } from '../links.js';
import type { Outline } from '../outline.js';

export interface Context {
  links: Links;
  outline: Outline;
  /** Absent where only the page's own words may stand: in Signers, search, excerpts, headings and footnotes. */
  wiki?: Wiki;
  /** Those that are to stand below the block that is being written, and so beside their signer. */
  footnotes: string[];
  /** How many `#!wiki` blocks are around. */
  depth: number;
}
