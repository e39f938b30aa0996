import type { Limits } from '../mime/limits.js';

export interface ReadingOptions {
  limits: Limits;
  /** For text that names no charset itself. */
  charset?: string;
  /** Works out the text of stored updates too. */
  allText?: boolean;
}

/** Which reader turns signed content into page text. */
export interface Reading {
  version: 1;
}

export const currentReading: Reading = { version: 1 };
