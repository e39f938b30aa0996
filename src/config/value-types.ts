// The kinds of value that a file of settings can hold, and errors that name its line.
import { z } from 'zod';
import { ConfigError, orUndefined } from '../errors/failures.js';
import { type Entry, mapEntries } from './dictionary.js';
import { settingName } from './names.js';
import { splitWords } from './permissions.js';
import { parseDuration, parseSize } from './quantities.js';

/** A string that `read` turns into a value; `rule` is the remedy where it gives undefined or throws. */
export function scalar<T>(rule: string, read: (text: string) => T | undefined) {
  return z.string({ error: rule }).transform((text, context): T => {
    // The rule says more to the reader of a settings file than the parser's own error.
    const value = orUndefined(() => read(text));
    if (value !== undefined) return value;
    context.addIssue(rule);
    return z.NEVER;
  });
}

const programRule =
  'Write a program and its arguments, such as [make, html]. No shell runs it, so put pipes and the like in a script.';

/** A line is split as a shell would, but one that relies on a shell for more is refused. */
function wordsOfCommand(line: string): string[] {
  const needsShell = /[|&;<>$`]/.test(line.replace(/'[^']*'|"[^"]*"/g, ''));
  return needsShell ? [] : (orUndefined(() => splitWords(line)) ?? []);
}

const positive = (value: number | undefined): number | undefined => (value && value > 0 ? value : undefined);
export const flag = scalar('Write true or false.', (text) => {
  return /^(?:true|yes|on|1)$/i.test(text) || (/^(?:false|no|off|0)$/i.test(text) ? false : undefined);
});
export const count = scalar('Write a whole number above 0.', (text) => {
  return /^(?:\d+|\d{1,3}(?:[,_ ]\d{3})+)$/.test(text)
    ? positive(Number(text.replace(/\D/g, '')))
    : undefined;
});
export const size = scalar('Write a size such as 256 KiB or 64 MiB.', (text) => positive(parseSize(text)));
export const duration = scalar('Write a time such as 90s, 12h or 30d.', (text) =>
  positive(parseDuration(text)),
);
export const filePath = scalar('Write a path, absolute or relative to the site.', (text) => text);
export const program = z.preprocess(
  (value) => (typeof value === 'string' ? wordsOfCommand(value) : value),
  z.array(z.string({ error: programRule }), { error: programRule }).min(1, { error: programRule }),
);

/** A list, or one line of words. */
export function words<T>(item: z.ZodType<T>, rule: string) {
  return z.preprocess(
    (value) => (typeof value === 'string' ? value.split(/[\s,;]+/).filter(Boolean) : value),
    z.array(item, { error: rule }),
  );
}

export function oneOf<const Word extends string>(rule: string, allowed: readonly Word[]) {
  return scalar(rule, (text) => allowed.find((word) => word === text.toLowerCase()));
}

/** A key with nothing after it keeps its default. */
function normalised(map: unknown): unknown {
  if (typeof map !== 'object' || map === null || Array.isArray(map)) return map;
  const given = (value: unknown) =>
    typeof value === 'string' && /^(?:|~|null)$/.test(value) ? undefined : value;
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [settingName(key), given(value)]));
}

/** A map of settings. `example` ends the remedy for a value that is no map. */
export function section<Shape extends z.ZodRawShape>(example: string, shape: Shape) {
  const error = ({ code }: { code: string }): string =>
    code === 'unrecognized_keys'
      ? `Use one of: ${Object.keys(shape).join(', ')}.`
      : `Write each on an indented line of its own, such as ${example}.`;
  return z.preprocess(normalised, z.strictObject(shape, { error }));
}

export function parseWith<Shape extends z.ZodRawShape>({ shape }: { shape: Shape }, entries: Entry[]) {
  const byName = mapEntries(entries, (entry) => [settingName(entry.key), entry]);
  const given = Object.fromEntries(entries.map(({ key, value }) => [key, value]));
  const result = section('', shape).safeParse(given);
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const unknown = issue.code === 'unrecognized_keys';
  const path = unknown ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  const name = path.filter((step) => typeof step === 'string').join('.');
  const problem = unknown ? `"${name}" is not a setting.` : `The value of ${name} is not valid.`;
  throw (
    byName.get(String(path[0]))?.error(`${problem} ${issue.message}`, path.slice(1)) ??
    new ConfigError(problem)
  );
}
