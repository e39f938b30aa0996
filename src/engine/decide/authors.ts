// The rules that every verified message must pass, whatever it asks for.
import type { Config } from '../../config/load.js';
import { isPermitted, mayRead, type Right } from '../../config/permissions.js';
import { formatDuration } from '../../config/quantities.js';
import { Rejection } from '../../errors/reasons.js';
import type { PageName } from '../../protocol/page-name.js';
import { clockSkew, type GoodSignature } from '../../schemes/scheme.js';
import type { Opened } from '../open/message.js';

export interface Author {
  user: string;
  signature: GoodSignature;
}

export interface Target {
  page: PageName;
  /** What followed the page in a typed name such as `Notes#Step 3`. */
  section?: string;
  /** Whoever carried the mail could have named another page, so this one counts only if its author has no other. */
  isSteerable?: boolean;
}

/** The author needs one of `rights` on `page`. */
export interface Need extends Target {
  rights: readonly Right[];
}

/** The signers who are users of the site. */
export function usersAmong(signatures: readonly GoodSignature[], { users }: Config): Author[] {
  return signatures.flatMap((signature) => {
    const user = users.get(signature.signer);
    return user === undefined ? [] : [{ user, signature }];
  });
}

export type RightsOn = (page: PageName) => readonly Right[];

/** What needs no right can still find only the pages that its author may read. */
export function mayDo(config: Config, user: string, rightsOn: RightsOn, page: PageName): boolean {
  const rights = rightsOn(page);
  return (
    rights.some((right) => isPermitted(config.actions.get(user), right, page)) ||
    ((rights.length === 0 || rights.includes('Read')) && mayRead(config, user, page))
  );
}

/**
 * For a target that depends on the author's rights. Any user can add a signature to a copy of the mail, and must not
 * choose its page by that. So it must be the same for all who could turn out to be the author.
 */
export function agreedAmong<Found extends Target>(
  message: Opened,
  config: Config,
  rightsOn: RightsOn,
  find: (user: string) => Found,
): Found {
  const [{ user: first }, ...others] = knownAuthors(message, config);
  others.push(...usersAmong(message.verified.twins, config));
  const own = find(first);
  const all = [{ user: first, found: own }, ...others.map(({ user }) => ({ user, found: find(user) }))];
  const [one, ...rest] = all.filter(({ user }) =>
    all.some(({ found }) => mayDo(config, user, rightsOn, found.page)),
  );
  if (rest.every(({ found }) => JSON.stringify(found) === JSON.stringify(one?.found)))
    return one?.found ?? own;
  throw new Rejection(
    'no-target',
    'The name of the page does not mean the same for each of the people who signed the mail.',
    'Give the exact name that the page has now.',
  );
}

export function knownAuthors({ verified }: Opened, config: Config): [Author, ...Author[]] {
  const { settings } = config;
  const [first, ...others] = usersAmong(verified.signatures, config);
  if (first) return [first, ...others];
  const { signer } = verified.signatures[0];
  throw new Rejection(
    'unknown-signer',
    `The key ${signer} is in the keyring, but ${settings.users_file} gives it no user.`,
    'Ask the administrator, who can name its user with "moinspool key export FINGERPRINT | moinspool key import - --user NAME".',
  );
}

export function checkDate({ signed, outer }: Opened, { settings }: Config): void {
  if (settings.reject_messages_without_dates && !signed.date?.some(Boolean) && !outer.date?.some(Boolean)) {
    throw new Rejection('missing-date', 'The message has no Date header on any layer.');
  }
}

export function unsignedTarget(cause: string): Rejection {
  return new Rejection(
    'no-target',
    cause,
    'Name the page inside the signature: by --page, or by "Update-Page:" and its name as the first line. For programs that cannot, the administrator can set "require_signed_target: false".',
  );
}

export function refusalOf(
  { user, signature }: Author,
  needs: readonly Need[],
  config: Config,
  arrival: number,
  now: number,
): Rejection | undefined {
  const { signedAt } = signature;
  const subject = (): string => `The signature is from ${new Date(signedAt).toISOString()}`;
  if (signedAt > now + clockSkew)
    return new Rejection('from-the-future', `${subject()}, more than 10 minutes ahead.`);
  if (arrival - signedAt > config.settings.max_age) {
    return new Rejection(
      'too-old',
      `${subject()}, more than ${formatDuration(config.settings.max_age)} before it arrived.`,
      'Send it as a new mail. If it is new, set the date on your device right. For mail that was only slow, the administrator can raise max_age.',
    );
  }
  if (arrival > (signature.expires ?? Infinity))
    return new Rejection(
      'too-old',
      "The provider's signature had expired when the mail arrived.",
      'Send it as a new mail.',
    );
  const held = config.actions.get(user);
  const unmet = needs.find(({ page, rights }) => !rights.some((right) => isPermitted(held, right, page)));
  if (unmet)
    return new Rejection(
      'not-permitted',
      `The user ${user} lacks the permission ${unmet.rights.map((right) => `${right}:${unmet.page}`).join(' or ')}.`,
    );
  const hasChoice = ({ page, rights }: Need): boolean =>
    held?.some(({ right, pages }) => rights.includes(right) && (pages !== page || pages.endsWith('*'))) ??
    false;
  if (!needs.some((need) => need.isSteerable && hasChoice(need))) return undefined;
  return unsignedTarget(
    `The page is named only outside the signature, and ${user} may do this on other pages too.`,
  );
}
