// Mail that is encrypted for someone else. It is routed by its To header, and never read.
import { storedFor } from '../../../actions/store.js';
import { findRecipient, type Recipient } from '../../../config/recipients.js';
import { LocalFault } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import { addressesIn } from '../../../mime/addresses.js';
import { joinFields, newMessageId } from '../../../mime/build.js';
import { concat, toCrlf, toLf } from '../../../mime/bytes.js';
import { readContent } from '../../../mime/content.js';
import { decodeWords } from '../../../mime/decode.js';
import { formatDate, rawField, textField } from '../../../mime/fields.js';
import { noLimits } from '../../../mime/limits.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { pageAtUrl } from '../../../protocol/page-url.js';
import { signerFields, storedMessage } from '../../../protocol/stored-message.js';
import { queuedMessage } from '../../../spool/destination-line.js';
import type { Opened } from '../../open/message.js';
import { signWithHeldKey } from '../site-mail/sending.js';
import type { Target } from '../authors.js';
import type { Admitted, Deciding, Task } from '../context.js';
import { targetOf } from '../target.js';
import { ownStore } from '../../../plan/own-path.js';

/** Its page is the one whose store takes the message. */
interface Stop extends Target {
  /** Present if that store is the relay queue. */
  onward?: { name: string; recipient: Recipient };
}

async function stopsFor(message: Opened, deciding: Deciding): Promise<Stop[]> {
  const { settings, recipients } = deciding.config;
  const named = message.signed['update-page']?.[0];
  const to = message.signed.to ?? (settings.require_signed_target === false ? message.outer.to : undefined);
  // Undefined stands for the message's own target page.
  const routed = addressesIn(to).flatMap((address): (Stop | undefined)[] => {
    const found = findRecipient(address, recipients);
    if (!found) return [];
    const { recipient } = found;
    if (recipient.type === 'none') return [undefined];
    if (recipient.type === 'page') return [{ page: recipient.page }];
    if (settings.relaying_user) return [{ page: parsePageName(settings.relaying_user), onward: found }];
    throw new Rejection(
      'not-permitted',
      'This site relays no mail.',
      'The administrator can set relaying_user in site.yaml.',
    );
  });
  const target = (): Promise<Stop> => {
    const page = named === undefined ? undefined : parsePageName(decodeWords(named));
    return targetOf({ page, rightsOn: () => ['Store'] }, message, deciding);
  };
  const stops = await Promise.all(
    (routed.length > 0 ? routed : [undefined]).map(async (stop) => stop ?? target()),
  );
  return [...new Map(stops.map((stop) => [`${stop.page}\n${stop.onward?.name ?? ''}`, stop])).values()];
}

/** How many sites have relayed the message. Only a signed count can end a loop, since each site signs anew. */
function hopsOf({ signed }: Opened, most: number): number {
  const text = signed['relay-hops']?.[0] ?? '0';
  if (!/^\d+$/.test(text))
    throw new Rejection('malformed', 'The Relay-Hops header is not a number.', 'Leave it out.');
  if (Number(text) < most) return Number(text);
  throw new Rejection(
    'too-large',
    `The message has been relayed ${most} times (max_hops).`,
    'Look for a loop in the recipients.yaml of the sites.',
  );
}

/** Signed now and not when it is sent, so that every try sends the same bytes, which the peer can know again. */
async function relayed(
  deciding: Deciding,
  { message, author }: Admitted,
  { name, recipient }: NonNullable<Stop['onward']>,
): Promise<Buffer> {
  const { config, now } = deciding;
  const { relaying_user: user = '', max_hops: most, signing_users_file: file } = config.settings;
  const hops = hopsOf(message, most);
  const fingerprint = config.signingUsers.get(user);
  if (!fingerprint)
    throw new LocalFault(`The relaying user ${user} has no key to sign with. Add one to ${file}.`);
  const [from] = await deciding.addresses();
  const head = [
    from ? rawField('From', from) : '',
    rawField('To', recipient.type === 'mail' ? recipient.location : name),
    rawField('Date', formatDate(now)),
    rawField('Message-ID', newMessageId()),
  ].join('');
  const sealed = readContent(message.verified.content, noLimits);
  const [named] = message.signed['update-page'] ?? [];
  const inUrl = (): string | undefined =>
    recipient.type === 'url' ? pageAtUrl(recipient.location) : undefined;
  const page = named === undefined ? inUrl() : decodeWords(named);
  const content = concat(
    `${head}Relay-Hops: ${hops + 1}\r\n`,
    page === undefined ? '' : textField('Update-Page', page),
    joinFields(sealed.fields.filter((field) => field.name.startsWith('content-'))),
    '\r\n',
    toCrlf(sealed.body),
  );
  const mail = await signWithHeldKey(deciding, fingerprint, `${head}MIME-Version: 1.0\r\n`, content);
  return queuedMessage({ recipient: name }, toLf(concat(signerFields(author.signature, author.user), mail)));
}

export async function sealedTask(message: Opened, deciding: Deciding): Promise<Task> {
  const { plan } = deciding;
  const stops = await stopsFor(message, deciding);
  return {
    needs: stops.map(({ page, isSteerable }) => ({ page, isSteerable, rights: ['Store'] })),
    async carryOut(admitted) {
      const { author, proofs, id, arrival } = admitted;
      const files = [];
      for (const { page, onward } of stops) {
        const store = ownStore(plan.site, page);
        const data = onward
          ? await relayed(deciding, admitted, onward)
          : storedMessage(proofs, message, undefined, author.signature, author.user, id.slice(0, 32));
        files.push({ page, store, data });
      }
      for (const { page, store, data } of files)
        plan.addMail(store, plan.nextName(arrival, id), data, `page:${page}`);
      return { deeds: stops.map(({ page }) => storedFor(page)) };
    },
  };
}
