import { Failure } from './failures.js';

/** Every reason to refuse a message for good: its HTTP status, its cause in general words, and its remedy. */
const reasons = {
  unsigned: [
    403,
    'The message is not signed by its author.',
    'Turn on signing in your mail program, with OpenPGP or S/MIME, and send it again. Or ask the administrator to take the word of your mail provider, with "moinspool user add NAME --address ADDRESS".',
  ],
  'bad-signature': [
    403,
    'The signature does not hold.',
    'Something may have changed the mail on its way. Send it again, signed and encrypted.',
  ],
  'unknown-signer': [
    403,
    'The site does not know the signing key.',
    'Give your public key to the administrator, who can add it with "moinspool key import FILE --user NAME".',
  ],
  'key-expired': [
    403,
    'The signing key has expired.',
    'Change its expiry date in your key manager, give the public key to the administrator again, and send the mail once more.',
  ],
  'key-revoked': [
    403,
    'The signing key is revoked.',
    'Choose another key in your mail program, and give its public key to the administrator.',
  ],
  'weak-signature': [
    403,
    'The signature uses a weak algorithm.',
    'Sign with SHA-256 or better, and an Ed25519, ECDSA or RSA key of 2048 bits or more.',
  ],
  undecryptable: [
    400,
    'The site cannot decrypt the message.',
    'Encrypt it to the current key of the site, which the administrator prints with "moinspool key export" (for S/MIME, with --smime), and send it again. If you did, check that your program uses the cipher AES: Twofish, Camellia and others are not read.',
  ],
  'not-permitted': [
    403,
    'The signer lacks the permission.',
    'Check the name of the page. If it is right, ask the administrator, who can grant that with "moinspool allow USER ACTION:PAGE".',
  ],
  'no-target': [
    400,
    'The message names no page that the site accepts.',
    'Type "Update-Page:" and the name of the page as the first line of the mail, and send it again.',
  ],
  'wrong-target': [
    403,
    'The message was signed for another page or site.',
    'Send the message to the site and page that it was signed for, or sign a new one.',
  ],
  'bad-page-name': [
    400,
    'The page name is not valid.',
    'Choose a short name that has no "/" at its start or end, and no two in a row.',
  ],
  'missing-date': [
    400,
    'The message has no Date header.',
    'Send it from a mail program, or add a Date header.',
  ],
  'too-old': [
    403,
    'The signature is too old.',
    'Check the date on your device and send the mail again, or ask the administrator to raise max_age.',
  ],
  'before-restore': [
    403,
    'The mail arrived before the site was restored or changed its IMAP server.',
    'If it should take effect, the administrator can run "moinspool rejected retry" on it.',
  ],
  'from-the-future': [
    403,
    'The signature is dated in the future.',
    'Set the clock and time zone of your device right, and send it again. If they are right, tell the administrator.',
  ],
  stale: [
    400,
    'The page has changed since the replacement was signed.',
    'Get the page as it is now, from the administrator or by a mail with the line "Update-Action: show". Make your change in that text, and send it again.',
  ],
  'unknown-recipient': [
    400,
    'The site does not know the recipient.',
    'Check the address in To, or ask the administrator to add it to recipients.yaml.',
  ],
  'insecure-request': [
    403,
    'Private text goes to an SSH key only in the answer to a fresh request over TLS or loopback.',
    "Sign a new request with the right time, and send it to the site's own https URL. If you did, the administrator must set web.url to that, and have the proxy set X-Forwarded-Proto.",
  ],
  'too-large': [
    413,
    'The message passes a limit of the site.',
    'Send less in one mail, or ask the administrator to raise that limit in site.yaml.',
  ],
  malformed: [
    400,
    'The message is not well formed.',
    'Send the complete message again, as OpenPGP/MIME, inline PGP or S/MIME.',
  ],
  unsupported: [400, 'The site does not do what the message asks.', 'Change the message and sign it again.'],
  poison: [
    400,
    'The message could not be opened.',
    'Send it as plain text or in several mails, or ask the administrator to raise limits.open_time.',
  ],
} as const satisfies Record<string, readonly [number, string, string]>;

/** For a sender who is told only the reason, which has more causes than its usual one. */
const widerExplanations: Partial<Record<Reason, string>> = {
  'bad-signature':
    'The signature does not hold. Something may have changed the mail on its way. Send it again, signed and encrypted. An SSH signature needs the namespace "moinspool", and must directly follow the bytes that it covers.',
  malformed:
    'The message is not well formed, or lacks what its action needs, such as the commands of a fetch. Send the complete message again, as OpenPGP/MIME, inline PGP or S/MIME, or with an SSH signature.',
  'missing-date':
    'The message has no Date header that can be read. Send it from a mail program, or add one such as "date -R" prints, and sign it again.',
  'no-target':
    'The message names no page that the site accepts, or the page, revision or update that it asks for does not exist. Name the page by "Update-Page:" or --page, and check how it is spelt. If it was renamed, give its new name, or start another page with --action replace --base 0.',
  'bad-page-name':
    'The page name is not valid, or the new name of a rename is taken. Choose a short, free name that has no "/" at its start or end, and no two in a row.',
  stale:
    'The page has changed, and the message would lose that change or no longer fits. Get the page as it is now, by the action "show", and start again from that.',
};

export type Reason = keyof typeof reasons;

export const allReasons = Object.keys(reasons) as Reason[];

/** What can be said to anyone, since it tells nothing about the message. */
export function explanationOf(reason: Reason): string {
  return widerExplanations[reason] ?? reasons[reason].slice(1).join(' ');
}

export function httpStatusOf(reason: Reason): number {
  return reasons[reason][0];
}

/**
 * The message itself is at fault. The cause ends up in logs and replies, so it never quotes the
 * message: of a sender's text, only a valid page name may appear in it.
 */
export class Rejection extends Failure {
  override readonly name = 'Rejection';
  readonly exitCode = 65;
  /** What only its author may be told. The message goes into logs too, and to whoever delivered the mail. */
  forReceipt?: string;

  constructor(
    readonly reason: Reason,
    cause: string,
    remedy: string = reasons[reason][2],
  ) {
    super(`${cause} ${remedy}`.trimEnd());
  }
}

/** The rejection for a message that passes the limit with this name in site.yaml. */
export function overLimit(limit: string, what: string): Rejection {
  return new Rejection('too-large', `The message has ${what} (limits.${limit}).`);
}

/** One sentence for every cause: a sender who could tell them apart could learn about the key. */
export function undecryptable(): Rejection {
  return new Rejection('undecryptable', 'The message cannot be decrypted with any key that is held here.');
}
