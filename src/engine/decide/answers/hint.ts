// Tells a user that mail in their name came unsigned. Anyone can write such mail, so the hint
// holds nothing of it, goes only to an address on the user's key, and goes once a day at most.
import { isPlainAddress } from '../../../config/recipients.js';
import { digest } from '../../../disk/digest.js';
import { Failure } from '../../../errors/failures.js';
import { holdersOf } from '../../../keys/key-holders.js';
import { addressesIn } from '../../../mime/addresses.js';
import { textField } from '../../../mime/fields.js';
import type { Headers } from '../../../protocol/headers.js';
import { buildAnswer } from '../../../protocol/readable-answers.js';
import { newMark, subjectOf } from '../../../protocol/receipt-marks.js';
import { isAmong } from '../addressing.js';
import type { Deciding } from '../context.js';
import type { Owner } from '../effects.js';
import { isAutomatic, queueReply, signWithHeldKey, siteHead } from './site-mail.js';

const day = 86_400_000;

const text = `A mail from your address reached the wiki without a signature that it can check, so it changed nothing.

Send it again, signed with your OpenPGP key. In Thunderbird, open the OpenPGP menu of the window in which you write, and tick "Digitally Sign". Encrypting alone is not enough.

If that mail was not yours, there is nothing to do. You get this hint once a day at most.
`;

export async function queueHint(deciding: Deciding, outer: Headers, owner: Owner): Promise<void> {
  const { plan, replays, config, keyring, now } = deciding;
  const [claimed] = addressesIn([outer.from?.[0]?.slice(0, 1000) ?? '']);
  if (claimed === undefined || isAutomatic(outer)) return;
  try {
    const holders = await holdersOf(claimed, keyring, config.users, now);
    const found = holders.find(({ address }) => isPlainAddress(address));
    if (!found || isAmong(found.address, await deciding.addresses())) return;
    // Filed under the start of its day, so that two look-ups find the last one.
    const today = now - (now % day);
    const idOn = (start: number): string => digest(`hint ${start} ${found.user}`);
    const sentOn = (start: number): number => Number(replays.find(plan, idOn(start), start) ?? 0);
    if (now - Math.max(sentOn(today), sentOn(today - day)) < day) return;

    // Not encrypted: it may be read on the very device that lacks the key.
    const head =
      (await siteHead(deciding, found.address, newMark(now))) + textField('Subject', subjectOf('hint'));
    const mail = await signWithHeldKey(
      deciding,
      keyring.siteFingerprint(),
      `${head}MIME-Version: 1.0\r\n`,
      buildAnswer(head, text),
    );
    queueReply(deciding, found.address, mail, idOn(today), owner);
    replays.add(plan, idOn(today), today, String(now));
  } catch (error) {
    // Junk must not wait in the spool for the sake of a hint. `check` tells what is wrong with the site's key.
    if (!(error instanceof Failure)) throw error;
  }
}
