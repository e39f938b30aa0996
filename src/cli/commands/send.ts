import { InputError, UsageError } from '../../errors/failures.js';
import { formatMailbox, parseMailboxes } from '../../mime/addresses.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { ShownPage } from '../../protocol/readable-answers.js';
import { findTarget, pageOfTarget, parseTarget } from '../../transport/post.js';
import type { Reply } from '../../transport/sender-reply.js';
import { postOrKeep, prepareFor, resolveRecipient, signerAs, wrap } from '../../transport/sign-and-send.js';
import { type Call, defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { encrypterFor, gpgOption, signerFor } from '../key-arguments.js';
import { warn } from '../output.js';
import { askForPage, printPage } from '../page-showing.js';
import { messageFrom, messageOptions } from './message.js';
import { howToOpen, reportReply } from './post.js';

const options = {
  sign: { value: 'KEY', help: "The author's key" },
  encrypt: { value: 'KEY', multiple: true, help: 'Encrypt to this key; may repeat' },
  forward: {
    value: 'KEY',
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
  ...messageOptions,
  ...gpgOption,
  ...jsonOption,
} as const;

interface Sent {
  /** The message before it was signed. */
  message?: Buffer;
  reply: Reply;
  shown?: ShownPage;
}

const isShow = ({ options: { action } }: Call<typeof options>): boolean => action?.toLowerCase() === 'show';

/** A bare name means something only to the relay. The site behind it would take it for someone else's address. */
function addressesAmong(to: string | undefined): string | undefined {
  const mailboxes = parseMailboxes(to).filter(({ address }) => address.includes('@'));
  return mailboxes.map(formatMailbox).join(', ') || undefined;
}

async function authorKey(call: Call<typeof options>): Promise<string> {
  const { sign, as: user } = call.options;
  if (sign !== undefined && user !== undefined) throw new UsageError('Give --sign or --as, not both.');
  const key = user === undefined ? sign : (await siteOf(call).config()).signingUsers.get(user);
  if (key !== undefined) return key;
  throw new UsageError(
    user === undefined
      ? 'Name the key to sign with: --sign KEY or --as USER.'
      : `signing-users.yaml has no key for "${user}". Add one.`,
  );
}

async function sendToTarget(call: Call<typeof options>, [name = '', ...texts]: string[]): Promise<Sent> {
  const { encrypt = [], forward, to, 'site-key': siteKey } = call.options;
  const target = parseTarget(name, "Check how it is spelt. A recipient's name needs --as USER.");
  // The path of a relay's URL is the relay's own affair. Any other is signed, so that nobody can change it.
  const page = call.options.page ?? (to === undefined ? pageOfTarget(target) : undefined);
  const own = await authorKey(call);
  const { sign, fingerprint } = await signerFor(call, own);
  const wrapping = {
    sign,
    encrypt: encrypt.length > 0 ? await encrypterFor(call, encrypt) : undefined,
    forward:
      forward === undefined
        ? undefined
        : {
            sign: (await signerFor(call, forward)).sign,
            to,
            page: to === undefined || !pageOfTarget(target) ? page : undefined,
          },
  };
  const message = await messageFrom(texts, {
    ...call.options,
    page,
    to: wrapping.forward ? addressesAmong(to) : to,
  });
  const wrapped = await wrap(message, wrapping);
  // A relay has no answer to give, and the site behind it may mail one.
  if (!isShow(call) || wrapping.forward) return { message, reply: await postOrKeep(target, wrapped) };
  const keys = { own, requester: fingerprint, site: siteKey === undefined ? encrypt : [siteKey] };
  return { message, ...(await askForPage(call, target, wrapped, keys)) };
}

async function sendToRecipient(call: Call<typeof options>, user: string): Promise<Sent> {
  const { to, sign, encrypt, forward, page, from, action } = call.options;
  const [name, ...texts] = to === undefined ? call.args : [to, ...call.args];
  if (name === undefined) throw new UsageError('Name a recipient.');
  if (sign ?? encrypt ?? forward)
    throw new UsageError("A recipient's keys come from the site. Leave out --sign, --encrypt and --forward.");
  const site = siteOf(call);
  const signer = await signerAs(site, user);
  const found = await resolveRecipient(site, user, name);
  if (!found)
    throw new InputError(`"${name}" is not a recipient. Add it to recipients.yaml, or to the user's own.`);
  let message: Buffer | undefined;
  const send = await prepareFor(
    site,
    signer,
    found,
    page,
    async (suited) =>
      (message = await messageFrom(texts, {
        ...call.options,
        ...suited,
        to: suited.to,
        from: from ?? suited.from,
        action: action ?? suited.action,
      })),
  );
  return { message, reply: await send() };
}

export default defineCommand({
  summary: 'Make, sign, encrypt and post a message in one step',
  args: '[TARGET] [TEXT]...',
  options,
  example:
    "moinspool send https://wiki.example.org/Notes 'Hello.' --gpg --sign alice@example.org --encrypt site.asc",
  async run(call) {
    const {
      args,
      options: { as: user, json },
    } = call;
    if (user === undefined && args.length === 0)
      throw new UsageError('TARGET is missing. Give a URL or the folder of a site.');
    const isNamed = user !== undefined && (args[0] === undefined || !findTarget(args[0]));
    const { message, reply, shown } = await (isNamed
      ? sendToRecipient(call, user)
      : sendToTarget(call, args));
    if (shown && !json) {
      printPage(shown);
      return;
    }
    reportReply(reply, json, {
      message_id: message && Entity.parse(message, noLimits).header('message-id'),
      ...(shown && { page: shown.page, revision: shown.revision, edited: shown.isEdited, text: shown.text }),
    });
    if (!reply.response || shown || !(isShow(call) || process.stdout.isTTY)) return;
    const shortcut = isShow(call) && !isNamed && !call.options.forward;
    warn(
      `The answer is encrypted. ${howToOpen}${shortcut ? ' With --site-key KEY, this command prints the page.' : ''}`,
    );
  },
});
