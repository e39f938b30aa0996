// The library's options. Their types stand alone, so that its declarations need no other package.

export type DraftKind =
  'new' | 'reply' | 'followup' | 'forward' | 'resend' | 'bounce' | 'supersede' | 'cancel';

export const checkNames = [
  'recipients',
  'subject',
  'empty',
  'quoted-only',
  'repeated-headers',
  'from',
  'reply-to',
  'message-id',
  'newsgroups',
  'control-chars',
  'long-lines',
  'signature',
  'size',
] as const;

export type CheckName = (typeof checkNames)[number];

/** How someone writes mail. In a pattern, `*` stands for anything, and case does not count. */
export interface Preferences {
  from?: string;
  /** Patterns for your other addresses. A reply comes from the one that the original was sent to. */
  alternativeAddresses?: readonly string[];
  /** Patterns for addresses that a wide reply leaves out. */
  dontReplyTo?: readonly string[];
  /** When a recipient matches a key, those that match its patterns are dropped. `$1` is what the key's first `*` matched. */
  prune?: Readonly<Record<string, readonly string[]>>;
  /** The text that goes below "-- ". */
  signature?: string;
  /** Headers for every message whose draft lacks them. */
  headers?: Readonly<Record<string, string>>;
  /** Patterns for the lists that you read, for which Mail-Followup-To is made. */
  subscribed?: readonly string[];
  /** The text of a `.mailrc`, for its aliases. */
  mailrc?: string;
  /** The bits of an X-Hashcash stamp for each To and Cc. */
  hashcash?: number;
  skipChecks?: readonly CheckName[];
  /** In bytes. */
  maxSize?: number;
  /** A folder with ADDRESS.pem: a certificate, and for your own address the key too. */
  smimeFolder?: string;
  sendmail?: readonly string[];
  /** `smtp://[USER@]HOST[:PORT]` or `smtps://…`, in place of sendmail. */
  smtp?: string;
  smtpPasswordFile?: string;
  inews?: readonly string[];
}

export interface ComposeOptions {
  /** No file of preferences is read. */
  preferences?: Preferences;
  /** Key files, armored or binary. Without them, keys come from GnuPG if `gpg` is set, else from the site. */
  keys?: readonly (Uint8Array | string)[];
  gpg?: boolean;
  passphrase?: string;
  /** The folder of a site, for its keyring and its recipients. */
  site?: string;
  /** The site's user who sends to its recipients. */
  as?: string;
}

/** What is chosen for one draft. */
export interface DraftOptions {
  /** No rule overrides this address. */
  from?: string;
  to?: string;
  cc?: string;
  subject?: string;
  newsgroups?: string;
  /** For a reply: to everyone, not only the author. */
  wide?: boolean;
  /** For a forward: in the text, not as message/rfc822. */
  inline?: boolean;
  /** False keeps the reply to an encrypted original from being encrypted. */
  encrypt?: boolean;
}
