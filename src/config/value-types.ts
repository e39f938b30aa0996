// The kinds of value that a file of settings can hold, and errors that name its line.
import { z } from 'zod';
import { ConfigError } from '../errors/failures.js';
import { type Entry, mapEntries, type Value } from './dictionary.js';
import { settingName } from './names.js';
import { splitWords } from './permissions.js';
import { parseDuration, parseSize } from './quantities.js';

/** A string that `read` turns into a value; `rule` is the remedy where it gives undefined or throws. */
export function scalar<T>(rule: string, read: (text: string) => T | undefined) {
  return z.string({ error: rule }).transform((text, context): T => {
    try {
      const value = read(text);
      if (value !== undefined) return value;
    } catch {
      // The rule says more to the reader of a settings file than the parser's own error.
    }
    context.addIssue(rule);
    return z.NEVER;
  });
}

const programRule =
  'Write a program and its arguments, such as [make, html]. No shell runs it, so put pipes and the like in a script.';

/** A line is split as a shell would, but one that relies on a shell for more is refused. */
function wordsOfCommand(line: string): string[] {
  try {
    return /[|&;<>$`]/.test(line.replace(/'[^']*'|"[^"]*"/g, '')) ? [] : splitWords(line);
  } catch {
    return [];
  }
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

/** A key with nothing after it keeps its default. */
function normalised(value: Value, hasSettings: boolean): unknown {
  if (typeof value === 'string') return /^(?:|~|null)$/.test(value) ? undefined : value;
  if (Array.isArray(value) || !hasSettings) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [settingName(key), normalised(inner, false)]),
  );
}

/** `knownNames` has the names that are allowed inside each map; the top level is ''. */
export function parseWith<T>(
  schema: z.ZodType<T>,
  entries: readonly Entry[],
  knownNames: Partial<Record<string, string[]>>,
): T {
  const byName = mapEntries(entries, (entry) => [settingName(entry.key), entry]);
  const result = schema.safeParse(
    Object.fromEntries([...byName].map(([name, { value }]) => [name, normalised(value, name in knownNames)])),
  );
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const unknown = issue.code === 'unrecognized_keys';
  const path = unknown ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  const name = path.filter((step) => typeof step === 'string').join('.');
  const problem = unknown
    ? `"${name}" is not a setting. Use one of: ${knownNames[issue.path.join('.')]?.join(', ') ?? ''}.`
    : `The value of ${name} is not valid. ${issue.message}`;
  throw byName.get(String(path[0]))?.error(problem, path.slice(1)) ?? new ConfigError(problem);
}
