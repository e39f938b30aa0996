import { InputError, UsageError } from '../../../errors/failures.js';
import { formatMailbox, parseMailboxes } from '../../../mime/addresses.js';
import { Entity } from '../../../mime/entity.js';
import { noLimits } from '../../../mime/limits.js';
import { parsePageName } from '../../../protocol/page-name.js';
import type { ShownPage } from '../../../protocol/readable-mail.js';
import { signAsForwarder } from '../../../protocol/sender/outgoing.js';
import { type Reply, requireResponse } from '../../../transport/http/reply.js';
import { isMailto, parseMailto, withLink } from '../../../transport/sender/mailto-link.js';
import {
  findTarget,
  pageOfTarget,
  parseTarget,
  postOrKeep,
  type Target,
} from '../../../transport/sender/post.js';
import { prepareFor, resolveRecipient, signerAs } from '../../../transport/sender/to-recipient.js';
import { type Call, defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { gpgOption, signerFor } from '../../keys/key-arguments.js';
import { printData, warn } from '../../output.js';
import { AskedSite } from '../../sending/asking.js';
import {
  addressOf,
  type Author,
  authorOf,
  authorOptions,
  requireConfidential,
} from '../../sending/author.js';
import {
  type Carrying,
  carryingOf,
  intoOption,
  putInFolder,
  tellHowToCarry,
} from '../../sending/carrying.js';
import { mailerFor, mailingOptions, refuseMailingOptions, senderIn } from '../../sending/mailing.js';
import { warnOfUnnamedPage } from '../../sending/unnamed-page.js';
import { messageFrom, messageOptions } from '../pipeline/message.js';
import { howToOpen, isEncryptedReply, reportReply } from '../pipeline/post.js';

const options = {
  ...authorOptions,
  forward: {
    value: 'KEY',
    conflicts: 'ssh',
    help: 'Sign again outside the encryption, so that a site can store or relay it unread',
  },
  'site-key': {
    value: 'KEY',
    help: "For --action show, the key that checks the site's answer; that of --encrypt by default",
  },
  as: {
    value: 'USER',
    help: "Sign with this user's key from signing-users.yaml; TARGET may then be a recipient",
  },
  ...intoOption,
  ...messageOptions,
  ...mailingOptions,
  ...gpgOption,
} as const;

type SendCall = Call<typeof options>;

interface Sent {
  /** The message before it was signed. */
  message?: Buffer;
  reply: Reply;
  shown?: ShownPage;
  /** Where it waits to be carried. */
  file?: string;
}

const isShow = ({ options: { action } }: SendCall): boolean => action?.toLowerCase() === 'show';
const asksForText = ({ options: { action = '' } }: SendCall): boolean => /^(?:show|fetch)$/i.test(action);

/** A bare name means something only to the relay. The site behind it would take it for someone else's address. */
function addressesAmong(to: string | undefined): string | undefined {
  const mailboxes = parseMailboxes(to).filter(({ address }) => address.includes('@'));
  return mailboxes.map(formatMailbox).join(', ') || undefined;
}

async function sealedBy(author: Author, call: SendCall, texts: readonly string[], target?: Target) {
  const { forward, to } = call.options;
  const inPath = (): string | undefined => target && pageOfTarget(target);
  // The path of a relay's URL is the relay's own affair. Any other is signed, so that nobody can change it.
  const page = call.options.page ?? (to === undefined ? inPath() : undefined);
  const outer = forward === undefined ? undefined : (await signerFor(call, forward)).sign;
  const message = await messageFrom(texts, { ...call.options, page, to: outer ? addressesAmong(to) : to });
  const sealed = await author.seal(message);
  if (!outer) return { message, sealed };
  return {
    message,
    sealed: await signAsForwarder(sealed, outer, to, to === undefined || !inPath() ? page : undefined),
  };
}

async function sendToTarget(call: SendCall, [name = '', ...texts]: string[]): Promise<Sent> {
  const target = parseTarget(
    name,
    "Check how it is spelt. A recipient's name needs --as USER. To write the message into a folder, give --into DIR in its place.",
  );
  if (asksForText(call)) requireConfidential(call, target);
  const author = await authorOf(call, target);
  const { message, sealed } = await sealedBy(author, call, texts, target);
  // A relay has no answer to give, and the site behind it may mail one.
  if (!isShow(call) || call.options.forward !== undefined)
    return { message, reply: await postOrKeep(target, sealed) };
  const site = await AskedSite.at(call, target);
  const reply = await site.ask(sealed);
  requireResponse(site.name, reply);
  // Without a key of the site, its answer cannot be checked, and so stays closed.
  return { message, reply, shown: site.isKnown ? await site.pageIn(reply, sealed, author) : undefined };
}

async function sendToFolder(call: SendCall, carrying: Carrying): Promise<Sent> {
  const [[first = '', second], texts] = [call.args, call.args.slice(carrying.copy ? 1 : 0)];
  // A mistyped export must not become a text.
  if (!carrying.copy && (second !== undefined || isMailto(first) || findTarget(first)))
    throw new UsageError(
      `"${first}" is no export. With --into, give an export as TARGET, or else only one TEXT and --page.`,
    );
  if (asksForText(call)) requireConfidential(call);
  const author = await authorOf(call);
  const { message, sealed } = await sealedBy(author, call, texts);
  const [file, { page }] = [putInFolder(carrying, sealed), call.options];
  if (page !== undefined)
    (await import('../../editing/exported-page.js')).noteLaterMessage(
      author.fingerprint,
      parsePageName(page),
    );
  await tellHowToCarry(carrying, file);
  return { message, file, reply: { code: 202, status: 'written' } };
}

async function sendByMail(call: SendCall, [name = '', ...given]: string[]): Promise<Sent> {
  const link = parseMailto(name);
  const { texts, ...chosen } = withLink(link, given, call.options);
  if (asksForText(call)) requireConfidential(call);
  const [mailer, author] = [await mailerFor(call, link.address), await authorOf(call, 'mail')];
  const from = call.options.from ?? mailer.from ?? (await addressOf(call, author));
  const sender = senderIn(from);
  const options = { ...call.options, ...chosen, from, to: link.address };
  const { message, sealed } = await sealedBy(author, { ...call, options }, texts);
  return { message, reply: await mailer.sendOrKeep(sender, sealed) };
}

async function sendToRecipient(call: SendCall, user: string): Promise<Sent> {
  const { to, sign, ssh, encrypt, forward, page, from, action } = call.options;
  const [name, ...texts] = to === undefined ? call.args : [to, ...call.args];
  if (name === undefined) throw new UsageError('Name a recipient.');
  if (sign ?? ssh ?? encrypt ?? forward)
    throw new UsageError(
      "A recipient's keys come from the site. Leave out --sign, --ssh, --encrypt and --forward.",
    );
  const site = siteOf(call);
  const signer = await signerAs(site, user);
  const found = await resolveRecipient(site, user, name);
  if (!found)
    throw new InputError(`"${name}" is not a recipient. Add it to recipients.yaml, or to the user's own.`);
  let message: Buffer | undefined;
  const send = await prepareFor(site, signer, found, page, async (suited) => {
    const chosen = { ...suited, to: suited.to, from: from ?? suited.from, action: action ?? suited.action };
    return (message = await messageFrom(texts, { ...call.options, ...chosen }));
  });
  return { message, reply: await send() };
}

/** Standard output gets the text alone, so that it can be edited and sent back. */
function printPage({ page, revision, isEdited, base, text }: ShownPage): void {
  const edit = isEdited ? `, with a later edit by hand. To change it, give --base ${base}` : '';
  warn(`This is the page "${page}" at revision ${revision}${edit}.`);
  printData(text);
}

export const sendCommand = defineCommand({
  args: '[TARGET] [TEXT]...',
  options,
  example:
    "moinspool send https://wiki.example.org/Notes 'Hello.' --gpg --sign alice@example.org --encrypt site.asc",
  async run(call) {
    const { args } = call;
    const { as: user, json } = call.options;
    const carrying = carryingOf(call);
    if (user === undefined && args.length === 0 && !carrying)
      throw new UsageError(
        'TARGET is missing. Give a URL, mailto:ADDRESS or the folder of a site or export.',
      );
    const isMail = !carrying && isMailto(args[0] ?? '');
    if (!isMail) refuseMailingOptions(call);
    const isNamed =
      !isMail && !carrying && user !== undefined && (args[0] === undefined || !findTarget(args[0]));
    const { message, reply, shown, file } = await (carrying
      ? sendToFolder(call, carrying)
      : isNamed
        ? sendToRecipient(call, user)
        : (isMail ? sendByMail : sendToTarget)(call, args));
    // Mail for a recipient is routed by its address.
    if (!isNamed && call.options.to === undefined) warnOfUnnamedPage(reply, () => message);
    const { isEdited, ...page } = shown ?? {};
    const id = message && Entity.parse(message, noLimits).header('message-id');
    if (shown && !json) printPage(shown);
    else reportReply(reply, json, { message_id: id, file, ...page, edited: isEdited });
    if (!isEncryptedReply(reply) || shown || !(isShow(call) || process.stdout.isTTY)) return;
    const shortcut = isShow(call) && !isNamed && !call.options.forward;
    warn(
      `The answer is encrypted. ${howToOpen}${shortcut ? ' With --site-key KEY, this command prints the page.' : ''}`,
    );
  },
});
