import { isIP } from 'node:net';
import { z } from 'zod';
import { defaultLimits } from '../mime/limits.js';
import { parsePageName } from '../protocol/page-name.js';
import type { Entry } from './dictionary.js';
import { imapRule, parseImapUrl } from './imap-url.js';
import {
  fingerprintRule,
  isUserName,
  parseFingerprint,
  parseSmtpUrl,
  smtpRule,
  userNameRule,
} from './names.js';
import { parsePattern } from './permissions.js';
import { parseUrl } from './recipients.js';
import {
  count,
  duration,
  filePath,
  flag,
  oneOf,
  parseWith,
  program,
  scalar,
  section,
  size,
  words,
} from './value-types.js';

const pageName = scalar('Write a page name without empty, "." or ".." segments.', parsePageName);
const address = scalar('Write a mail address such as wiki@example.org.', (text) => {
  return /^[^\s@<>,]+@[^\s@<>,]+$/.test(text) ? text.toLowerCase() : undefined;
});

const nameServerRule = "Write the IP addresses of name servers, such as ['127.0.0.1:53', '[::1]:53'].";
const nameServer = scalar(nameServerRule, (text) => {
  const [, host = text, port = '53'] =
    /^\[(.*)\](?::(\d+))?$/.exec(text) ?? /^([^:]*):(\d+)$/.exec(text) ?? [];
  return isIP(host) && Number(port) > 0 && Number(port) < 2 ** 16 ? text : undefined;
});

const limits = section('"  message_size: 10 MiB"', {
  message_size: size.default(defaultLimits.messageSize),
  depth: count.default(defaultLimits.depth),
  parts: count.default(defaultLimits.parts),
  header_bytes: size.default(defaultLimits.headerBytes),
  layers: count.default(defaultLimits.layers),
  session_keys: count.default(defaultLimits.sessionKeys),
  signatures: count.default(defaultLimits.signatures),
  fetch_commands: count.default(defaultLimits.fetchCommands),
  open_time: duration.default(defaultLimits.openTime),
});

const day = 86_400_000;

/** null is no limit. */
const unlimited = <T>(limit: z.ZodType<T>) =>
  z.preprocess(
    (text) => (/^(?:forever|unlimited|none)$/i.test(String(text)) ? null : text),
    limit.nullable(),
  );

const retention = section('"  rejected: 7d"', {
  rejected: unlimited(duration).default(30 * day),
  rejected_size: unlimited(size).default(2 ** 30),
  responses: unlimited(duration).default(90 * day),
});

const http = section('"  timeout: 10s"', {
  max_requests: count.default(32),
  timeout: duration.default(30_000),
});

const wikiRule =
  'Give each wiki a name of letters that starts with a capital, and an address with a path, such as { Seeds: https://seeds.example.org/wiki/ }.';
const patternRule = `Write a list of pages, such as [Home, 'Docs/*'], or ['*'] for all.`;

/** Without the slash at its end. */
function parseBaseUrl(text: string): string | undefined {
  const { origin, pathname, href } = new URL(parseUrl(text));
  const path = pathname.replace(/\/+$/, '');
  return href === origin + pathname && /^(?:\/[\w.~%-]+)*$/.test(path) ? origin + path : undefined;
}

const web = section(`"  public: ['*']". To show no pages, remove web`, {
  // One page may stand by itself. It is not split into words, since a guess could publish another page.
  public: z
    .preprocess(
      (value) => (typeof value === 'string' && !/[,"']/.test(value) ? [value] : value),
      z.array(scalar<string>(patternRule, parsePattern), { error: patternRule }),
    )
    .default([]),
  url: scalar(
    'Write the address at which people reach the wiki, such as https://wiki.example.org or https://example.org/wiki.',
    parseBaseUrl,
  ).optional(),
  home: pageName.prefault('Home'),
  syntax: oneOf('Write markdown, moin or plain.', ['markdown', 'moin', 'plain']).optional(),
  wikis: z
    .record(
      z.string().regex(/^[A-Z][A-Za-z]+$/),
      scalar(wikiRule, (text) => (/^https?:\/\/[^/\s$]+\/\S*$/.test(text) ? text : undefined)),
      { error: wikiRule },
    )
    .optional(),
  history: flag.default(true),
  proofs: flag.default(false),
});

const schema = z.strictObject({
  addresses: words(address, 'Write one address or a list of them.').default([]),
  default_page: pageName.optional(),
  relaying_user: scalar(userNameRule, (text) => (isUserName(text) ? text : undefined)).optional(),
  reject_messages_without_dates: flag.default(true),
  reject_missing_global_recipients: flag.default(false),
  require_signed_target: flag.optional(),
  subject_is_page: flag.default(false),
  trim_mail: flag.default(false),
  html: oneOf('Write text or markdown.', ['text', 'markdown']).default('text'),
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
  smtp_token_command: program.optional(),
  imap: scalar(imapRule, (text) => parseImapUrl(text) && text).optional(),
  imap_password_file: filePath.optional(),
  imap_token_command: program.optional(),
  dns: words(nameServer, nameServerRule).default([]),
  max_hops: count.default(8),
  http: http.prefault({}),
  web: web.optional(),
  give_up_after: duration.default(5 * day),
  site_key: scalar(fingerprintRule, parseFingerprint).optional(),
  passphrase_file: filePath.optional(),
  key_folder: filePath.default('config/keys'),
  users_file: filePath.default('config/users.yaml'),
  groups_file: filePath.default('config/groups.yaml'),
  actions_file: filePath.default('config/actions.yaml'),
  signing_users_file: filePath.default('config/signing-users.yaml'),
  recipients_file: filePath.default('config/recipients.yaml'),
  user_recipients_folder: filePath.default('config/recipients'),
  relays_file: filePath.default('config/relays.yaml'),
});

/** Plain data. Durations are in milliseconds, sizes in bytes. */
export type Settings = z.output<typeof schema>;
export type WebSettings = z.output<typeof web>;

export function parseSettings(entries: Entry[]): Settings {
  return parseWith(schema, entries);
}
