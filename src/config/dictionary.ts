import { isDeepStrictEqual } from 'node:util';
import {
  type Alias,
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type YAMLMap,
} from 'yaml';
import { readIfPresent } from '../disk/read.js';
import { asLocalFault, ConfigError, Failure, InputError } from '../errors/failures.js';
import { readConfigText } from './encodings.js';
import { settingName } from './names.js';

/** Every scalar is a string, so `no`, `0x1F` and `12e34` stay what was typed. */
export type Value = string | Value[] | { [key: string]: Value };

export interface Entry {
  key: string;
  value: Value;
  /** An error that names the file and the line of this entry, or of the key at `path` inside it. */
  error(problem: string, path?: readonly PropertyKey[]): ConfigError;
}

interface Parsed {
  document: Document;
  usesCrlf: boolean;
  errorAt: (offset: number, problem: string) => ConfigError;
}

const yamlRemedy =
  'Write one "key: value" a line, indent with spaces, and put quotes around a value with special characters.';

const notUtf8 = 'This line is not UTF-8, and its code page cannot be told. Save the file as UTF-8.';

function readBytes(file: string): Buffer {
  try {
    return readIfPresent(file) ?? Buffer.alloc(0);
  } catch (error) {
    throw new ConfigError(`${file} cannot be read: ${asLocalFault(error).message}`);
  }
}

function parse(file: string): Parsed {
  const { text, usesCrlf } = readConfigText(readBytes(file));
  const lineCounter = new LineCounter();
  // Repeated keys are checked by the callers, who know which spellings are the same key.
  const document = parseDocument(text, {
    schema: 'failsafe',
    uniqueKeys: false,
    prettyErrors: false,
    lineCounter,
  });
  const errorAt = (offset: number, problem: string): ConfigError =>
    new ConfigError(`${file}:${lineCounter.linePos(offset).line}: ${problem}`);
  if (text.includes('\0')) throw errorAt(text.indexOf('\0'), notUtf8);
  const [error] = document.errors;
  if (error) throw errorAt(error.pos[0], `${error.message.replace(/\.$/, '')}. ${yamlRemedy}`);
  visit(document, {
    Pair(_, { key }) {
      if (keyText(key) === '<<')
        throw errorAt(offsetOf(key), 'Merge keys ("<<") are not read. Write the entries out.');
    },
    Scalar(_, scalar) {
      if (String(scalar.value).includes('\uFFFD')) throw errorAt(offsetOf(scalar), notUtf8);
    },
  });
  const { contents } = document;
  if (contents && !isMap(contents) && !(isScalar(contents) && !contents.value)) {
    throw errorAt(contents.range[0], `This is not a "key: value" line. ${yamlRemedy}`);
  }
  return { document, usesCrlf, errorAt };
}

function offsetOf(node: unknown): number {
  return (isNode(node) ? node.range?.[0] : undefined) ?? 0;
}

function keyText(node: unknown): string {
  return isScalar(node) && typeof node.value === 'string' ? node.value.trim().normalize('NFC') : '';
}

function valueOf(node: unknown, parsed: Parsed, aliases = 0): Value {
  if (isAlias(node)) {
    const target = aliases < 3 ? node.resolve(parsed.document) : undefined;
    if (target) return valueOf(target, parsed, aliases + 1);
    throw parsed.errorAt(
      offsetOf(node),
      'A value that starts with "*" is an alias in YAML. Put quotes around it.',
    );
  }
  if (isSeq(node)) return node.items.map((item) => valueOf(item, parsed, aliases));
  if (!isMap(node)) return keyText(node);
  const keys = node.items.map((pair) => keyText(pair.key));
  const repeated = node.items.find((pair, index) => keys.indexOf(keyText(pair.key)) < index);
  if (repeated)
    throw parsed.errorAt(offsetOf(repeated.key), `"${keyText(repeated.key)}" is given twice. Keep one.`);
  return Object.fromEntries(
    node.items.map((pair) => [keyText(pair.key), valueOf(pair.value, parsed, aliases)]),
  );
}

function offsetAt(node: unknown, [step, ...rest]: readonly PropertyKey[]): number | undefined {
  if (isSeq(node) && typeof step === 'number') return offsetOf(node.items[step]);
  const pair = isMap(node) ? node.items.find(({ key }) => settingName(keyText(key)) === step) : undefined;
  return pair && (offsetAt(pair.value, rest) ?? offsetOf(pair.key));
}

/** A missing file is an empty dictionary. */
export function readDictionary(file: string): Entry[] {
  const parsed = parse(file);
  const { contents } = parsed.document;
  return (isMap(contents) ? contents.items : []).map((pair) => ({
    key: keyText(pair.key),
    value: valueOf(pair.value, parsed),
    error: (problem, at = []) => parsed.errorAt(offsetAt(pair.value, at) ?? offsetOf(pair.key), problem),
  }));
}

/** Builds a map, and refuses two entries for what `read` makes the same key. Its errors get the file and the line. */
export function mapEntries<T>(entries: Entry[], read: (entry: Entry) => [string, T]): Map<string, T> {
  const map = new Map<string, T>();
  for (const entry of entries) {
    try {
      const [key, value] = read(entry);
      if (map.has(key)) throw new InputError(`"${entry.key}" is given twice. Make the two entries one.`);
      map.set(key, value);
    } catch (error) {
      throw error instanceof Failure ? entry.error(error.message) : error;
    }
  }
  return map;
}

/**
 * Makes an edit that leaves each alias with the value it had. Where the edit changes or removes an anchored value,
 * the first alias of it becomes a copy of the old one, and takes over the anchor for the others.
 */
function editKeepingAliases(parsed: Parsed, edit: () => void): void {
  const { document } = parsed;
  const before = new Map<Alias, { target: unknown; value: Value }>();
  visit(document, {
    Alias: (_, alias) =>
      void before.set(alias, { target: alias.resolve(document), value: valueOf(alias, parsed) }),
  });
  edit();
  visit(document, {
    Alias(_, alias) {
      const [old, target] = [before.get(alias), alias.resolve(document)];
      if (!old || (target && isDeepStrictEqual(valueOf(target, parsed), old.value))) return undefined;
      if (target && target === old.target) target.anchor = undefined;
      const { source: anchor, comment, commentBefore, spaceBefore } = alias;
      const copy = document.createNode(old.value, { flow: true });
      return Object.assign(copy, { anchor, comment, commentBefore, spaceBefore });
    },
  });
}

/** All comments on or inside a node. */
function commentsIn(node: unknown): string[] {
  if (!isNode(node)) return [];
  const items = isCollection(node) ? node.items : [];
  const inner = items.flatMap((item) => (isPair(item) ? [item.key, item.value] : [item]));
  return [node.commentBefore ?? [], inner.flatMap(commentsIn), node.comment ?? []].flat();
}

const asComment = (lines: (string | null | undefined)[]): string | null =>
  lines.filter(Boolean).join('\n') || null;

/** The comments above them stay. */
function removeEntries(map: YAMLMap, matches: (key: unknown) => boolean): void {
  let comments: string[] = [];
  map.items = map.items.filter(({ key }) => {
    if (!isNode(key)) return true;
    if (key.commentBefore) comments.push(key.commentBefore);
    if (matches(key)) return false;
    key.commentBefore = asComment(comments);
    comments = [];
    return true;
  });
  map.comment = asComment([...comments, map.comment]);
}

/** In a list, no item is repeated. A function is given the entry's items, if it is a list. */
type NewValue = string | string[] | ((items?: string[]) => string | string[]);

/** The comments of the old node stay. A list keeps its form and its order. */
function nodeFor(document: Document, old: unknown, given: NewValue): unknown {
  const list = isSeq(old) && old.items.every(isScalar) ? old : undefined;
  const value = typeof given === 'function' ? given(list?.items.map(keyText)) : given;
  const missing = new Set([value].flat());
  if (list && Array.isArray(value)) {
    const dropped = new Set(list.items.filter((item) => !missing.delete(keyText(item))));
    list.items = list.items.filter((item) => !dropped.has(item));
    for (const item of missing) list.add(document.createNode(item));
    list.comment = asComment([...[...dropped].flatMap(commentsIn), list.comment]);
    return list;
  }
  const node = document.createNode(Array.isArray(value) ? [...missing] : value, { flow: true });
  if (isCollection(old)) node.commentBefore = asComment(commentsIn(old));
  else if (isNode(old)) Object.assign(node, { comment: old.comment, commentBefore: old.commentBefore });
  return node;
}

/** An entry without a value is removed. */
export type Change = [key: string, value?: NewValue];

/** The text of a changed dictionary, with its comments. Two keys are the same if `meaningOf` gives the same. */
export function editedDictionary(
  file: string,
  changes: readonly Change[],
  meaningOf = (key: string): string | undefined => key,
): string {
  const parsed = parse(file);
  const { document, usesCrlf } = parsed;
  const { contents, commentBefore, comment } = document;
  if (!isMap(contents)) {
    document.commentBefore = asComment([commentBefore, contents?.commentBefore, contents?.comment, comment]);
    document.comment = null;
    document.contents = document.createNode({});
  }
  const map = document.contents as YAMLMap;
  if (map.items.length === 0) map.flow = false;
  editKeepingAliases(parsed, () => {
    for (const [key, value] of changes) {
      const matches = (node: unknown): boolean => meaningOf(keyText(node)) === meaningOf(key);
      const pair = map.items.find((item) => matches(item.key));
      if (value === undefined) removeEntries(map, matches);
      else if (pair) pair.value = nodeFor(document, pair.value, value);
      else map.add(document.createPair(key, nodeFor(document, undefined, value)));
    }
  });
  const text = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  return usesCrlf ? text.replaceAll('\n', '\r\n') : text;
}
