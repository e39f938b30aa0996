// What every syntax is given, and what it gives back.
import type { PageName } from '../../protocol/page-name.js';
import type { Html } from '../html.js';

export interface PageLink {
  href: string;
  /** False also for a page that the visitor may not read. */
  exists: boolean;
}

export interface AttachedFile {
  href: string;
  /** Whether it is a raster picture, which may be shown in place. */
  isPicture: boolean;
  /** In bytes. */
  size: number;
}

/** What a page's text may refer to. */
export interface Surroundings {
  page: PageName;
  /** Called for every link to a page, so it also tells which pages the text links to. */
  linkTo(page: PageName): PageLink;
  /** A file of this page, by its whole name; undefined if there is none. */
  attachment(name: string): AttachedFile | undefined;
}

/** A top-level piece of a page, such as a paragraph or a list. */
export interface Block {
  html: Html;
  /** The index of its first line in the text, and of the line after its last. Only a line feed ends a line. */
  lines: [start: number, end: number];
}

export interface Heading {
  /** From 2, since the page's name is the one h1. */
  level: number;
  id: string;
  text: string;
}

export interface Rendered {
  blocks: Block[];
  headings: Heading[];
}
