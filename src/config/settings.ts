import { z } from 'zod';
import { defaultLimits } from '../mime/limits.js';
import { parsePageName } from '../protocol/page-name.js';
import type { Entry } from './dictionary.js';
import {
  fingerprintRule,
  isUserName,
  parseFingerprint,
  parseSmtpUrl,
  smtpRule,
  userNameRule,
} from './names.js';
import { count, duration, filePath, flag, parseWith, program, scalar, size, words } from './value-types.js';
import { webSchema } from './web-settings.js';

const address = scalar('Write a mail address such as wiki@example.org.', (text) => {
  return /^[^\s@<>,]+@[^\s@<>,]+$/.test(text) ? text.toLowerCase() : undefined;
});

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
  addresses: words(address, 'Write one address or a list of them.').default([]),
  default_page: scalar('Write a page name without empty, "." or ".." segments.', parsePageName).optional(),
  relaying_user: scalar(userNameRule, (text) => (isUserName(text) ? text : undefined)).optional(),
  reject_messages_without_dates: flag.default(true),
  reject_missing_global_recipients: flag.default(false),
  require_signed_target: flag.optional(),
  subject_is_page: flag.default(false),
  trim_mail: flag.default(false),
  html: scalar('Write text or markdown.', (text) =>
    (['text', 'markdown'] as const).find((word) => word === text.toLowerCase()),
  ).default('text'),
  hint_unsigned: flag.default(false),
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
  git_mirror: filePath.optional(),
  receipts: flag.default(false),
  mail_responses: flag.default(false),
  sendmail: program.default(['/usr/sbin/sendmail']),
  smtp: scalar(smtpRule, parseSmtpUrl).optional(),
  smtp_password_file: filePath.optional(),
  max_hops: count.default(8),
  http: http.prefault({}),
  web: webSchema.optional(),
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

const knownNames: Partial<Record<string, string[]>> = {
  '': Object.keys(schema.shape),
  limits: Object.keys(limits.shape),
  http: Object.keys(http.shape),
  web: Object.keys(webSchema.shape),
  retention: Object.keys(retention.shape),
};

export function parseSettings(entries: readonly Entry[]): Settings {
  return parseWith(schema, entries, knownNames);
}
