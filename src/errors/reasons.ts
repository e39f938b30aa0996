import { Failure } from './failures.js';

/** Every reason to refuse a message for good: its HTTP status, its cause in general words, and its remedy. */
const reasons = {
  unsigned: [
    403,
    'The message is not signed by its author.',
    'Sign the message with your OpenPGP key before any encryption, and send it again.',
  ],
  'bad-signature': [
    403,
    'The signature does not hold.',
    'Sign it again, and send it by a way that does not rewrite mail, or encrypt it.',
  ],
  'unknown-signer': [
    403,
    'The site does not know the signing key.',
    'The administrator can add the key with "moinspool key import FILE --user NAME".',
  ],
  'key-expired': [
    403,
    'The signing key has expired.',
    'Extend the key and have the site import it again, or sign with another key.',
  ],
  'key-revoked': [403, 'The signing key is revoked.', 'Sign with another key that the site knows.'],
  'weak-signature': [
    403,
    'The signature uses a weak algorithm.',
    'Sign with SHA-256 or better, and an Ed25519, ECDSA or RSA key of 2048 bits or more.',
  ],
  undecryptable: [
    400,
    'The site cannot decrypt the message.',
    'Encrypt it to the key that "moinspool key export" prints, and send it again.',
  ],
  'not-permitted': [
    403,
    'The signer lacks the permission.',
    'The administrator can grant that with "moinspool allow USER ACTION:PAGE".',
  ],
  'no-target': [
    400,
    'The message names no page that the site accepts.',
    'Start the signed text with a line "Update-Page: NAME" and a blank line.',
  ],
  'wrong-target': [
    403,
    'The message was signed for another page or site.',
    'Send the message to the site and page that it was signed for, or sign a new one.',
  ],
  'bad-page-name': [400, 'The page name is not valid.', 'Choose another page name.'],
  'missing-date': [400, 'The message has no Date header.', 'Add a Date header and send it again.'],
  'too-old': [403, 'The signature is too old.', 'Sign it again, or have the administrator raise max_age.'],
  'from-the-future': [
    403,
    'The signature is dated in the future.',
    "Set the sender's or the site's clock right, and send it again.",
  ],
  stale: [
    400,
    'The page has changed since the replacement was signed.',
    'Read the page as it is now, and sign a new replacement.',
  ],
  'unknown-recipient': [
    400,
    'The site does not know the recipient.',
    'Correct the To header, or have the administrator add it to recipients.yaml.',
  ],
  'too-large': [
    413,
    'The message passes a limit of the site.',
    'Send less in one message, or have the administrator raise that limit in site.yaml.',
  ],
  malformed: [
    400,
    'The message is not well formed.',
    'Send the complete message again, as OpenPGP/MIME or inline PGP.',
  ],
  unsupported: [400, 'The site does not do what the message asks.', 'Change the message and sign it again.'],
  poison: [
    400,
    'The message could not be opened.',
    'Send it in a simpler form, or have the administrator raise limits.open_time.',
  ],
} as const satisfies Record<string, readonly [number, string, string]>;

export type Reason = keyof typeof reasons;

export const allReasons = Object.keys(reasons) as Reason[];

/** What can be said to anyone, since it tells nothing about the message. */
export function explanationOf(reason: Reason): string {
  return reasons[reason].slice(1).join(' ');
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

  constructor(
    readonly reason: Reason,
    cause: string,
    remedy: string = reasons[reason][2],
  ) {
    super(`${cause} ${remedy}`);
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
