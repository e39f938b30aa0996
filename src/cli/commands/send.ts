import { InputError, UsageError } from '../../errors/failures.js';
import { findTarget, pageOfTarget, parseTarget } from '../../transport/post.js';
import type { Reply } from '../../transport/sender-reply.js';
import { postOrKeep, prepareFor, resolveRecipient, signerAs, wrap } from '../../transport/sign-and-send.js';
import { type Call, defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { encrypterFor, gpgOption, signerFor } from '../key-arguments.js';
import { messageFrom, messageOptions } from './message.js';
import { reportReply } from './post.js';

const options = {
  sign: { value: 'KEY', help: "The author's key" },
  encrypt: { value: 'KEY', multiple: true, help: 'Encrypt to this key; may repeat' },
  forward: {
    value: 'KEY',
    help: 'Sign again outside the encryption, so that a site can store or relay it unread',
  },
  as: {
    value: 'USER',
    help: "Sign with this user's key from signing-users.yaml; TARGET may then be a recipient",
  },
  ...messageOptions,
  ...gpgOption,
  ...jsonOption,
} as const;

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

async function sendToTarget(call: Call<typeof options>, [name = '', ...texts]: string[]): Promise<Reply> {
  const { encrypt = [], forward, to } = call.options;
  const target = parseTarget(name);
  // The path of a relay's URL is the relay's own affair. Any other is signed, so that nobody can change it.
  const page = call.options.page ?? (to === undefined ? pageOfTarget(target) : undefined);
  const wrapping = {
    sign: (await signerFor(call, await authorKey(call))).sign,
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
  return postOrKeep(
    target,
    await wrap(
      await messageFrom(texts, { ...call.options, page, to: wrapping.forward ? undefined : to }),
      wrapping,
    ),
  );
}

async function sendToRecipient(call: Call<typeof options>, user: string): Promise<Reply> {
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
  const send = await prepareFor(site, signer, found, page, (suited) =>
    messageFrom(texts, {
      ...call.options,
      ...suited,
      to: suited.to,
      from: from ?? suited.from,
      action: action ?? suited.action,
    }),
  );
  return send();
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
    reportReply(await (isNamed ? sendToRecipient(call, user) : sendToTarget(call, args)), json);
  },
});
