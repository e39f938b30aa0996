import type { Limits } from '../mime/limits.js';
import type { Headers } from '../protocol/headers.js';
import type { Request } from '../protocol/request.js';

export interface ReadingOptions {
  limits: Limits;
  /** For text that names no charset itself. */
  charset?: string;
  /** Works out the text of stored updates too. */
  allText?: boolean;
}

/** The settings that shape a page's text: `trim_mail` and `html`. */
export interface ReaderSettings {
  trim: boolean;
  html: 'text' | 'markdown';
}

/** Raise it whenever the same mail gives another page, action, text or file. `audit` is strict with this version alone. */
export const readerVersion = 6;

/** Which version of the reader turned signed content into page text, and how. Each revision records it. */
export interface Reading extends ReaderSettings {
  version: number;
}

/** How new mail is read under these settings of a site; without any, as on a site that has the defaults. */
export function readingUnder(settings?: { trim_mail: boolean; html: ReaderSettings['html'] }): Reading {
  return { version: readerVersion, trim: settings?.trim_mail ?? false, html: settings?.html ?? 'text' };
}

export interface Read {
  request: Request;
  /** The headers that the signature covers. */
  headers: Headers;
  /** Sentences for the author on what was left off or did not count. They quote nothing of the mail. */
  notes: string[];
  /** What else the content tells about where it is meant to go. */
  clues: {
    /** Whether it has the headers of a program, which means exactly what it sends. */
    isFromProgram?: boolean;
    /** The token of a site's answer that it quotes. */
    receipt?: string;
    /** With it, the addresses in the head of the first mail that it quotes. */
    parties?: string[];
    hasQuoteLeftOff?: true;
    /** What an "Update-Page:" line that did not count stands in. */
    idlePageLine?: 'own' | 'code' | 'quote' | 'enclosed' | 'footer';
  };
}
