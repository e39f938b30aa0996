// Every copy is signed and encrypted before the first goes out, so a missing key sends nothing.
import { runProgram } from '../disk/program.js';
import { asLocalFault, Failure, InputError, LocalFault } from '../errors/failures.js';
import { Site } from '../site/site.js';
import { sendableAddress } from '../transport/sender/mailto-link.js';
import {
  type NamedRecipient,
  prepareFor,
  resolveRecipient,
  signerAs,
} from '../transport/sender/to-recipient.js';
import { type Prepared, requireBlind } from './message/build.js';
import { prepareFcc } from './message/fcc.js';
import { sealFor, wholeMessage } from './message/secure.js';
import type { Seal } from './methods/method.js';
import { finderFor } from './methods/openpgp.js';
import type { ComposeOptions, Preferences } from './options.js';
import { mailerOf } from './preferences-file.js';

interface Delivery {
  to: string;
  /** If it fails for only some, `onReached` is told of the others. */
  send: (onReached: (addresses: string[]) => void) => Promise<unknown>;
}

async function postNews({ inews = ['inews', '-h'] }: Preferences, article: Buffer): Promise<void> {
  const { failure } = await runProgram(inews, article, { timeout: 120_000 });
  if (failure) throw new LocalFault(`${failure} Check the article and the inews command.`);
}

/** A site's recipient gets the draft signed and encrypted as recipients.yaml says. */
async function toRecipient(
  { content, from, secure }: Prepared,
  found: NamedRecipient,
  site: Site,
  options: ComposeOptions,
): Promise<Delivery> {
  const { name } = found;
  if (Buffer.isBuffer(content))
    throw new InputError(`A resent message cannot go to the recipient "${name}". Use "moinspool post".`);
  if (secure?.encrypt && found.recipient.fingerprint === undefined) {
    throw new InputError(
      `The recipient "${name}" has no key to encrypt to. Give it a fingerprint, or use mode=sign. Nothing was sent.`,
    );
  }
  const { draft, entity } = content;
  const signer =
    options.as === undefined
      ? { sign: await (await finderFor(options)).signer(from), from }
      : await signerAs(site, options.as);
  const page = draft.get('Update-Page');
  const send = await prepareFor(site, signer, found, page, (suited) => {
    // Another site knows neither our recipients' names nor the other readers, and would refuse them in a signed To.
    const action = draft.get('Update-Action') ?? (page === undefined ? suited.action : undefined);
    const headers = { To: suited.to, 'Update-Page': suited.page, 'Update-Action': action };
    return wholeMessage(draft.with(headers), entity);
  });
  return { to: name, send };
}

async function byMailAndNews(
  prepared: Prepared,
  named: readonly string[],
  seal: Seal,
  { preferences = {} }: ComposeOptions,
): Promise<{ deliveries: Delivery[]; copy: Buffer }> {
  const [open = [], blind = []] = [prepared.open, prepared.blind].map((addresses) =>
    addresses.filter((address) => !named.includes(address)),
  );
  const bad = [...open, ...blind].find((address) => !sendableAddress(address));
  if (bad !== undefined)
    throw new InputError(
      `"${bad}" is not a mail address, an alias, or a recipient of the site. Nothing was sent.`,
    );
  const byMail = (to: string[], message: Buffer): Delivery => ({
    to: to.join(', '),
    send: (onReached) => mailerOf(preferences)({ from: prepared.from, to }, message, onReached),
  });

  // With recipients=, all get the same copy, and its keys may be those of a Bcc.
  const isShared = prepared.secure?.recipients !== undefined;
  const copy = await seal(open, isShared && blind.length > 0);
  const deliveries = prepared.isNews
    ? [{ to: 'the newsgroups', send: () => postNews(preferences, copy) }]
    : [];
  // An encrypted message lists its readers' keys, so each Bcc gets one of its own.
  const apart = prepared.secure?.encrypt && !isShared ? blind : [];
  const together = [...open, ...blind].filter((address) => !apart.includes(address));
  const separate = await Promise.all(apart.map(async (address) => byMail([address], await seal([address]))));
  return {
    deliveries: [...deliveries, ...(together.length > 0 ? [byMail(together, copy)] : []), ...separate],
    copy,
  };
}

/** Sends a draft and files its Fcc. Gives whom it went to. */
export async function sendPrepared(prepared: Prepared, options: ComposeOptions): Promise<string[]> {
  const { content, secure, open, blind } = prepared;
  const site = options.site !== undefined && new Site(options.site, { passphrase: options.passphrase });
  requireBlind(prepared, false);
  const named = new Map<string, Delivery>();
  for (const address of [...open, ...blind]) {
    const found = site && (await resolveRecipient(site, options.as ?? '', address));
    if (found) named.set(address, await toRecipient(prepared, found, site, options));
  }
  const needsOwnCopy = prepared.isNews || prepared.fcc.length > 0 || named.size < open.length + blind.length;
  const seal = await sealFor(content, needsOwnCopy ? secure : undefined, options);
  const { deliveries, copy } = await byMailAndNews(prepared, [...named.keys()], seal, options);
  const all = [...named.values(), ...deliveries];
  if (all.length === 0) throw new InputError('There is nobody to send it to. Add a To header.');
  const file = await prepareFcc(prepared.fcc);

  const sent: string[] = [];
  try {
    for (const { to, send } of all) {
      await send((addresses) => sent.push(...addresses));
      sent.push(to);
    }
  } catch (error) {
    const failure = error instanceof Failure ? error : asLocalFault(error);
    if (sent.length > 0)
      failure.message += ` It has gone to ${sent.join(', ')}; take them out before you send it again.`;
    throw failure;
  }
  await file(copy).catch((error: unknown) => {
    throw new LocalFault(
      `The Fcc copy was not filed: ${asLocalFault(error).message} The message has gone to ${sent.join(', ')}, so do not send it again.`,
    );
  });
  return sent;
}
