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
  type Pair,
  parseDocument,
  visit,
  type YAMLSeq,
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

function parse(file: string, data: Buffer): Parsed {
  const { text, usesCrlf } = readConfigText(data);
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

export function keyText(node: unknown): string {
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

/** The entries of a dictionary, given its bytes. `file` names it in errors. */
export function parseDictionary(file: string, data: Buffer): Entry[] {
  const parsed = parse(file, data);
  const { contents } = parsed.document;
  return (isMap(contents) ? contents.items : []).map((pair) => ({
    key: keyText(pair.key),
    value: valueOf(pair.value, parsed),
    error: (problem, path = []) => parsed.errorAt(offsetAt(pair.value, path) ?? offsetOf(pair.key), problem),
  }));
}

function readBytes(file: string): Buffer {
  try {
    return readIfPresent(file) ?? Buffer.alloc(0);
  } catch (error) {
    throw new ConfigError(`${file} cannot be read: ${asLocalFault(error).message}`);
  }
}

/** A missing file is an empty dictionary. */
export function readDictionary(file: string): Entry[] {
  return parseDictionary(file, readBytes(file));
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
function editKeepingAliases(parsed: Parsed, edit: (document: Document) => void): void {
  const { document } = parsed;
  const before = new Map<Alias, { target: unknown; value: Value }>();
  visit(document, {
    Alias: (_, alias) =>
      void before.set(alias, { target: alias.resolve(document), value: valueOf(alias, parsed) }),
  });
  edit(document);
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

/** The text of a changed dictionary, as YAML with its comments. Other entries keep their meaning. */
export function editedDictionary(file: string, edit: (document: Document) => void): string {
  const parsed = parse(file, readBytes(file));
  const { document, usesCrlf } = parsed;
  if (!isMap(document.contents)) {
    const empty = document.contents;
    document.commentBefore =
      [document.commentBefore, empty?.commentBefore, empty?.comment, document.comment]
        .filter(Boolean)
        .join('\n') || null;
    document.comment = null;
    document.contents = document.createNode({});
  }
  const map = document.contents;
  const wasEmpty = isMap(map) && map.items.length === 0;
  editKeepingAliases(parsed, edit);
  if (isMap(map) && wasEmpty) map.flow = false;
  const text = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  return usesCrlf ? text.replaceAll('\n', '\r\n') : text;
}

/** All comments on or inside a node. */
function commentsIn(node: unknown): string[] {
  if (!isNode(node)) return [];
  const items = isCollection(node) ? node.items : [];
  const inner = items.flatMap((item) => (isPair(item) ? [item.key, item.value] : [item]));
  return [node.commentBefore ?? [], inner.flatMap(commentsIn), node.comment ?? []].flat();
}

export function findEntry({ contents }: Document, matches: (key: string) => boolean): Pair | undefined {
  return isMap(contents) ? contents.items.find(({ key }) => matches(keyText(key))) : undefined;
}

/** Gives the entry that `matches` picks a new value, or adds one as `key`. The old value's comments stay. */
export function setValue(
  document: Document,
  matches: (key: string) => boolean,
  key: string,
  value: string | readonly string[],
): void {
  const pair = findEntry(document, matches);
  const node = document.createNode(value, { flow: true });
  if (!pair) {
    document.add(document.createPair(key, node));
    return;
  }
  const old = pair.value;
  if (isCollection(old)) node.commentBefore = commentsIn(old).join('\n') || null;
  else if (isNode(old)) Object.assign(node, { comment: old.comment, commentBefore: old.commentBefore });
  pair.value = node;
}

/** The same for a list, in which no item is repeated. One that is there keeps its form, its order and its comments. */
export function setList(
  document: Document,
  matches: (key: string) => boolean,
  key: string,
  items: readonly string[],
): void {
  const [old, missing] = [findEntry(document, matches)?.value, new Set(items)];
  if (!isSeq(old) || !old.items.every(isScalar)) {
    setValue(document, matches, key, [...missing]);
    return;
  }
  const kept = old.items.filter((item) => missing.delete(keyText(item)));
  setItems(document, old, kept, [...missing]);
}

/** The comments of the items that go stay with the list. */
export function setItems(document: Document, list: YAMLSeq, kept: unknown[], added: readonly string[]): void {
  const dropped = list.items.filter((item) => !kept.includes(item));
  list.items = [...kept, ...added.map((item) => document.createNode(item))];
  list.comment = [...dropped.flatMap(commentsIn), list.comment ?? []].flat().join('\n') || null;
}

/** Gives one of the settings in site.yaml a new value, however its name is spelt there. */
export function setSetting(document: Document, name: string, value: string): void {
  setValue(document, (key) => settingName(key) === name, name, value);
}

/** Removes the entries that `matches` picks. The comments above them stay. */
export function removeEntries(document: Document, matches: (key: string) => boolean): void {
  const map = document.contents;
  if (!isMap(map)) return;
  let comments: string[] = [];
  map.items = map.items.filter(({ key }) => {
    if (!isNode(key)) return true;
    if (key.commentBefore) comments.push(key.commentBefore);
    if (matches(keyText(key))) return false;
    key.commentBefore = comments.join('\n') || null;
    comments = [];
    return true;
  });
  map.comment = [...comments, map.comment].filter(Boolean).join('\n') || null;
}
