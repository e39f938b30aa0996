// What the import needs to know of another wiki. A source only reads, and reads nothing outside its folder.
import { asLocalFault, isFault } from '../errors/failures.js';
import type { Syntax } from '../text/syntax.js';

/** Gives the bytes as the source has them. It throws an `InputError` with cause and remedy, which is then listed. */
export type Reader = () => Buffer | Promise<Buffer>;

export interface Version {
  /** The name that the source gives. The import takes mail addresses out of it. */
  author?: string;
  /** In milliseconds from 1970. */
  date: number;
  /** Absent where the page was deleted. The import decodes the text, and evens out its line ends. */
  read?: Reader;
}

export interface SourceFile {
  /** Its name as an attachment. */
  name: string;
  /** Where it lies in the source, for the report. */
  path: string;
  read: Reader;
}

export interface SourcePage {
  /** Without the root of `--under`. The import checks that it can be a page's name. */
  name: string;
  /** Where it lies in the source, for the report. */
  path: string;
  /** That of a version which does not name its own. */
  syntax: Syntax;
  /** Oldest first, and the same in every run, since a later run goes on where an earlier one stopped. */
  versions: Version[];
  /** Those that belong to the page, whether its text names them or not. */
  files?: SourceFile[];
  /** The old wiki kept it from the public. It stays closed here. */
  isClosed?: boolean;
}

export function isBelow(parents: ReadonlySet<string>, name: string): boolean {
  return [...name.matchAll(/\//g)].some(({ index }) => parents.has(name.slice(0, index)));
}

/**
 * Tells of something that does not come in. `why` is the cause and the remedy, in sentences. Unless it is `skipped` on
 * purpose, or only among the `notes`, the command exits with 65.
 */
export type Omit = (path: string, why: string, list?: 'skipped' | 'notes') => void;

/** What is wrong with one page or file is listed, and the rest goes on. A bug is thrown. */
export function listFault(omit: Omit, path: string, error: unknown): undefined {
  if (!isFault(error)) throw error;
  omit(path, asLocalFault(error).message);
}

export interface Source {
  /** What it is, as in "a git repository". */
  kind: string;
  /** The same order in every run. Of two pages whose names clash, the first comes in. */
  pages: SourcePage[];
  /** Where files lie among the pages, and belong to those that refer to them: each by its path. */
  looseFiles?: ReadonlyMap<string, Reader>;
  close?(): void;
}

/** Undefined if the folder is not of this kind. */
export type OpenSource = (folder: string, omit: Omit) => Source | undefined | Promise<Source | undefined>;
