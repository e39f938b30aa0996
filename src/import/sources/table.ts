import type { OpenSource } from '../source.js';

/** The first that takes a folder reads it. */
export const sources: OpenSource[] = [];
