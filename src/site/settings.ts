import { z } from 'zod';
import { ConfigError } from '../errors/failures.js';
import { defaultLimits } from '../mime/limits.js';
import { parsePageName } from '../protocol/page-name.js';
import { type Entry, mapEntries, settingName, type Value } from './dictionary.js';
import {
  fingerprintRule,
  isUserName,
  parseFingerprint,
  parseSmtpUrl,
  smtpRule,
  userNameRule,
} from './names.js';
import { splitWords } from './permissions.js';
import { parseDuration, parseSize } from './quantities.js';

/** A string that `read` turns into a value; `rule` is the remedy where it gives undefined or throws. */
function scalar<T>(rule: string, read: (text: string) => T | undefined) {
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
const flag = scalar('Write true or false.', (text) => {
  return /^(?:true|yes|on|1)$/i.test(text) || (/^(?:false|no|off|0)$/i.test(text) ? false : undefined);
});
const count = scalar('Write a whole number above 0.', (text) => {
  return /^(?:\d+|\d{1,3}(?:[,_ ]\d{3})+)$/.test(text)
    ? positive(Number(text.replace(/\D/g, '')))
    : undefined;
});
const size = scalar('Write a size such as 256 KiB or 64 MiB.', (text) => positive(parseSize(text)));
const duration = scalar('Write a time such as 90s, 12h or 30d.', (text) => positive(parseDuration(text)));
const filePath = scalar('Write a path, absolute or relative to the site.', (text) => text);
const address = scalar('Write a mail address such as wiki@example.org.', (text) => {
  return /^[^\s@<>,]+@[^\s@<>,]+$/.test(text) ? text.toLowerCase() : undefined;
});

const program = z.preprocess(
  (value) => (typeof value === 'string' ? wordsOfCommand(value) : value),
  z.array(z.string({ error: programRule }), { error: programRule }).min(1, { error: programRule }),
);

const limits = z.strictObject(
  {
    message_size: size.default(defaultLimits.messageSize),
    depth: count.default(defaultLimits.depth),
    parts: count.default(defaultLimits.parts),
    header_bytes: size.default(defaultLimits.headerBytes),
    layers: count.default(defaultLimits.layers),
    session_keys: count.default(defaultLimits.sessionKeys),
    signatures: count.default(defaultLimits.signatures),
    fetch_commands: count.default(defaultLimits.fetchCommands),
    open_time: duration.default(defaultLimits.openTime),
  },
  { error: 'Write each limit on an indented line of its own, such as "  message_size: 10 MiB".' },
);

const day = 86_400_000;

/** null is no limit. */
const unlimited = <T>(limit: z.ZodType<T>) =>
  z.preprocess(
    (text) => (/^(?:forever|unlimited|none)$/i.test(String(text)) ? null : text),
    limit.nullable(),
  );

const retention = z.strictObject(
  {
    rejected: unlimited(duration).default(30 * day),
    rejected_size: unlimited(size).default(2 ** 30),
    responses: unlimited(duration).default(90 * day),
  },
  { error: 'Write each on an indented line of its own, such as "  rejected: 7d".' },
);

const http = z.strictObject(
  { max_requests: count.default(32), timeout: duration.default(30_000) },
  { error: 'Write each on an indented line of its own, such as "  timeout: 10s".' },
);

const schema = z.strictObject({
  addresses: z
    .preprocess(
      (value) => (typeof value === 'string' ? value.split(/[\s,;]+/).filter(Boolean) : value),
      z.array(address, { error: 'Write one address or a list of them.' }),
    )
    .default([]),
  default_page: scalar('Write a page name without empty, "." or ".." segments.', parsePageName).optional(),
  relaying_user: scalar(userNameRule, (text) => (isUserName(text) ? text : undefined)).optional(),
  reject_messages_without_dates: flag.default(true),
  reject_missing_global_recipients: flag.default(false),
  require_signed_target: flag.default(false),
  max_age: duration.default(30 * day),
  limits: limits.prefault({}).transform((given) => ({
    messageSize: given.message_size,
    depth: given.depth,
    parts: given.parts,
    headerBytes: given.header_bytes,
    layers: given.layers,
    sessionKeys: given.session_keys,
    signatures: given.signatures,
    fetchCommands: given.fetch_commands,
    openTime: given.open_time,
  })),
  page_extension: scalar('Write a dot and up to 12 letters or digits, such as .md.', (text) => {
    return /^\.?[A-Za-z0-9]{1,12}$/.test(text) ? text.replace(/^\.?/, '.') : undefined;
  }).default('.txt'),
  retention: retention.prefault({}),
  settle_time: duration.default(10_000),
  on_change: program.optional(),
  receipts: flag.default(false),
  mail_responses: flag.default(false),
  sendmail: program.default(['/usr/sbin/sendmail']),
  smtp: scalar(smtpRule, parseSmtpUrl).optional(),
  smtp_password_file: filePath.optional(),
  max_hops: count.default(8),
  http: http.prefault({}),
  give_up_after: duration.default(5 * day),
  site_key: scalar(fingerprintRule, parseFingerprint).optional(),
  passphrase_file: filePath.optional(),
  key_folder: filePath.default('config/keys'),
  users_file: filePath.default('config/users.yaml'),
  actions_file: filePath.default('config/actions.yaml'),
  signing_users_file: filePath.default('config/signing-users.yaml'),
  recipients_file: filePath.default('config/recipients.yaml'),
  user_recipients_folder: filePath.default('config/recipients'),
  relays_file: filePath.default('config/relays.yaml'),
});

/** Plain data. Durations are in milliseconds, sizes in bytes. */
export type Settings = z.output<typeof schema>;

/** The names that are allowed inside each setting that is a map; the top level is ''. */
const knownNames: Partial<Record<string, string[]>> = {
  '': Object.keys(schema.shape),
  limits: Object.keys(limits.shape),
  http: Object.keys(http.shape),
  retention: Object.keys(retention.shape),
};

/** A key with nothing after it keeps its default. */
function normalised(value: Value): unknown {
  if (typeof value === 'string') return /^(?:|~|null)$/.test(value) ? undefined : value;
  if (Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [settingName(key), normalised(inner)]),
  );
}

export function parseSettings(entries: readonly Entry[]): Settings {
  const byName = mapEntries(entries, (entry) => [settingName(entry.key), entry]);
  const result = schema.safeParse(
    Object.fromEntries([...byName].map(([name, { value }]) => [name, normalised(value)])),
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
