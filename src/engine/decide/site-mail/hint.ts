// Tells a user why mail in their name had no effect, where no good signature earns it a receipt. Anyone can
// send such mail, so a hint holds nothing of it, goes only to the user's own address, and goes once a day at most.
import { isPlainAddress } from '../../../config/recipients.js';
import { digest } from '../../../disk/digest.js';
import { Failure } from '../../../errors/failures.js';
import { holdersOf, type KeyHolder } from '../../../keys/key-holders.js';
import { addressesIn } from '../../../mime/addresses.js';
import { forbidsAnswer } from '../../../mime/automatic.js';
import { textField } from '../../../mime/fields.js';
import type { Headers } from '../../../protocol/headers.js';
import { buildClearMail, buildSiteMail } from '../../../protocol/readable-mail.js';
import { type Headline, newMark, subjectOf } from '../../../protocol/receipt-marks.js';
import type { SchemeName } from '../../../schemes/scheme.js';
import { schemeNamed } from '../../../schemes/table.js';
import { isAmong } from '../../../site/addresses.js';
import type { Refused } from '../../open/message.js';
import type { Deciding } from '../context.js';
import type { Owner } from '../../../plan/effects.js';
import { queueReply, signAsSite, siteHead } from './sending.js';

const day = 86_400_000;

interface Hint {
  /** Each kind has its own day. */
  kind: string;
  to: Pick<KeyHolder, 'user' | 'address'>;
  scheme: SchemeName;
  headline: Headline;
  paragraphs: string[];
}

async function hintOnUnsigned({ config, keyring, now }: Deciding, outer: Headers): Promise<Hint | undefined> {
  const [claimed] = addressesIn([outer.from?.[0]?.slice(0, 1000) ?? '']);
  const holders = claimed === undefined ? [] : await holdersOf(claimed, keyring, config.users, now);
  const reachable = holders.filter(({ address }) => isPlainAddress(address));
  // Someone who also writes without a key may be reading this without one.
  const to = reachable.find(({ scheme }) => schemeNamed(scheme).signsOnly) ?? reachable[0];
  if (!to) return undefined;
  const schemes = new Set(holders.flatMap(({ user, scheme }) => (user === to.user ? scheme : [])));
  const paragraphs = [
    'A mail from your address reached the wiki without a signature that it can check, so it changed nothing.',
    ...[...schemes].map((scheme) => schemeNamed(scheme).wording.howToSign),
  ];
  return { kind: 'hint', to, scheme: to.scheme, headline: 'hint', paragraphs };
}

/** Such as for a signature with SHA-1, which its maker cannot know to be refused. */
async function hintOnSignature(
  { config, keyring, now }: Deciding,
  maker: string,
  { reason, detail }: Refused,
): Promise<Hint | undefined> {
  const [user, key] = [config.users.get(maker), await keyring.correspondent(maker)];
  const address = (await key?.addresses(now))?.find(isPlainAddress);
  if (user === undefined || !key || address === undefined) return undefined;
  const paragraphs = [
    'A mail of yours reached the wiki with a signature that it cannot accept, so it changed nothing.',
    detail,
  ];
  return {
    kind: `hint on ${reason}`,
    to: { user, address },
    scheme: key.scheme,
    headline: 'badSignature',
    paragraphs,
  };
}

async function queue(
  deciding: Deciding,
  { kind, to, scheme, headline, paragraphs }: Hint,
  owner: Owner,
): Promise<void> {
  const { plan, replays, now } = deciding;
  if (isAmong(to.address, await deciding.addresses())) return;
  // Filed under the start of its day, so that two look-ups find the last one.
  const today = now - (now % day);
  const idOn = (start: number): string => digest(`${kind} ${start} ${to.user}`);
  const sentOn = (start: number): number => Number(replays.find(plan, idOn(start), start) ?? 0);
  if (now - Math.max(sentOn(today), sentOn(today - day)) < day) return;

  // Not encrypted: it may be read on the very device that lacks the key.
  const head =
    (await siteHead(deciding, to.address, newMark(now))) + textField('Subject', subjectOf(headline));
  const closing = 'If that mail was not yours, there is nothing to do. You get this hint once a day at most.';
  const text = `${[...paragraphs, closing].join('\n\n')}\n`;
  const signed = await signAsSite(
    deciding,
    scheme,
    `${head}MIME-Version: 1.0\r\n`,
    buildSiteMail(head, text),
  );
  const mail = signed ?? buildClearMail(head, text);
  queueReply(deciding, to.address, mail, idOn(today), owner);
  replays.add(plan, idOn(today), today, String(now));
}

export async function queueHint(deciding: Deciding, refused: Refused, owner: Owner): Promise<void> {
  const { settings } = deciding.config;
  const { reason, maker, malleable, outer = {} } = refused;
  if (forbidsAnswer(outer)) return;
  try {
    let hint: Hint | undefined;
    // A user could learn of someone else's encrypted text from whether a changed copy of it earns them a hint.
    if (reason === 'unsigned' && settings.hint_unsigned && !malleable)
      hint = await hintOnUnsigned(deciding, outer);
    else if (maker !== undefined && settings.receipts) hint = await hintOnSignature(deciding, maker, refused);
    if (hint) await queue(deciding, hint, owner);
  } catch (error) {
    // Junk must not wait in the spool for the sake of a hint. `check` tells what is wrong with the site's key.
    if (!(error instanceof Failure)) throw error;
  }
}
