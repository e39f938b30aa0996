import { Failure } from './failures.js';

/** Every reason to refuse a message for good: its HTTP status, and the remedy that ends its sentence. */
const reasons = {
  unsigned: [403, 'Sign the message with your OpenPGP key before any encryption, and send it again.'],
  'bad-signature': [403, 'Sign it again, and send it by a way that does not rewrite mail, or encrypt it.'],
  'unknown-signer': [403, 'The administrator can add the key with "moinspool key import FILE --user NAME".'],
  'key-expired': [403, 'Extend the key and have the site import it again, or sign with another key.'],
  'key-revoked': [403, 'Sign with another key that the site knows.'],
  'weak-signature': [
    403,
    'Sign with SHA-256 or better, and an Ed25519, ECDSA or RSA key of 2048 bits or more.',
  ],
  undecryptable: [400, 'Encrypt it to the key that "moinspool key export" prints, and send it again.'],
  'not-permitted': [403, 'The administrator can grant that with "moinspool allow USER ACTION:PAGE".'],
  'no-target': [400, 'Start the signed text with a line "Update-Page: NAME" and a blank line.'],
  'wrong-target': [403, 'Send the message to the site and page that it was signed for, or sign a new one.'],
  'bad-page-name': [400, 'Choose another page name.'],
  'missing-date': [400, 'Add a Date header and send it again.'],
  'too-old': [403, 'Sign it again, or have the administrator raise max_age.'],
  'from-the-future': [403, "Set the sender's or the site's clock right, and send it again."],
  stale: [400, 'Read the page as it is now, and sign a new replacement.'],
  'unknown-recipient': [400, 'Correct the To header, or have the administrator add it to recipients.yaml.'],
  'too-large': [413, 'Send less in one message, or have the administrator raise that limit in site.yaml.'],
  malformed: [400, 'Send the complete message again, as OpenPGP/MIME or inline PGP.'],
  unsupported: [400, 'Change the message and sign it again.'],
  poison: [400, 'Send it in a simpler form, or have the administrator raise limits.open_time.'],
} as const satisfies Record<string, readonly [number, string]>;

export type Reason = keyof typeof reasons;

export const allReasons = Object.keys(reasons) as Reason[];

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
    remedy: string = reasons[reason][1],
  ) {
    super(`${cause} ${remedy}`);
  }
}

/** The rejection for a message that passes the limit with this name in site.yaml. */
export function overLimit(limit: string, what: string): Rejection {
  return new Rejection('too-large', `The message has ${what} (limits.${limit}).`);
}
