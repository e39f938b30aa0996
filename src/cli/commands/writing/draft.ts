import fs from 'node:fs';
import path from 'node:path';
import {
  buildDraft,
  type CheckName,
  type ComposeOptions,
  type DraftKind,
  makeDraft,
  sendDraft,
} from '../../../compose/index.js';
import { checkNames } from '../../../compose/message/checks.js';
import { defaultPreferencesFile, readPreferences } from '../../../compose/preferences-file.js';
import { parseSmtpUrl, smtpRule } from '../../../config/names.js';
import { splitWords } from '../../../config/permissions.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { readPassphrase } from '../../../keys/passphrase.js';
import { type Call, type Command, defineCommand, jsonOption, type OptionSpec } from '../../command.js';
import { editAndOffer, keepDraft, tellKept } from '../../editing/draft-review.js';
import { readNamedFile } from '../../input.js';
import { gpgOption, isInSite } from '../../keys/key-arguments.js';
import { exitCodeAfter, printData, report } from '../../output.js';

const buildOptions = {
  config: { value: 'FILE', help: 'Your preferences; ~/.config/moinspool/compose.yaml by default' },
  key: { value: 'FILE', multiple: true, help: "Use these keys instead of a site's; may repeat" },
  gpg: { ...gpgOption.gpg, help: 'Use the keys in your GnuPG' },
  skip: { value: 'CHECKS', multiple: true, help: 'Leave these checks out; "all" for every one' },
} as const;

const sendOptions = {
  ...buildOptions,
  as: { value: 'USER', help: "Send to the site's recipients as this user" },
  sendmail: { value: 'COMMAND', help: 'Hand mail to this command' },
  smtp: { value: 'URL', help: 'Send by SMTP; the password is $MOINSPOOL_SMTP_PASSWORD' },
  inews: { value: 'COMMAND', help: 'Hand articles to this command' },
} as const;

function checksIn(values: readonly string[] = []): CheckName[] {
  return values
    .flatMap((value) => value.split(','))
    .flatMap((name) => {
      const found = checkNames.filter((known) => name === 'all' || known === name);
      if (found.length > 0) return found;
      throw new UsageError(`"${name}" is not a check. Use all, or any of: ${checkNames.join(', ')}.`);
    });
}

export async function composeOptionsOf(call: Call<typeof sendOptions>): Promise<ComposeOptions> {
  const { config, key = [], gpg, skip, as, sendmail, smtp, inews } = call.options;
  if (config !== undefined && !fs.existsSync(config))
    throw new InputError(`${config} does not exist. Check the path.`);
  if (smtp !== undefined && !parseSmtpUrl(smtp)) throw new UsageError(`--smtp is not valid. ${smtpRule}`);
  const saved = readPreferences(config ?? defaultPreferencesFile());
  const preferences = {
    ...saved,
    skipChecks: [...(saved.skipChecks ?? []), ...checksIn(skip)],
    sendmail: sendmail === undefined ? saved.sendmail : splitWords(sendmail),
    smtp: smtp ?? (sendmail === undefined ? saved.smtp : undefined),
    inews: inews === undefined ? saved.inews : splitWords(inews),
  };
  const passphrase = readPassphrase(call.options['passphrase-file']);
  const site = isInSite(call) || call.options.site !== undefined || as !== undefined ? call.root : undefined;
  return { preferences, keys: await Promise.all(key.map(readNamedFile)), gpg, passphrase, site, as };
}

const draftOptions = {
  from: { value: 'ADDRESS', help: 'Your address' },
  to: { value: 'ADDRESSES', multiple: true, help: 'The recipients; may repeat' },
  cc: { value: 'ADDRESSES', multiple: true, help: 'Who gets a copy; may repeat' },
  subject: { value: 'TEXT', help: 'The subject' },
  edit: { help: 'Open $VISUAL or $EDITOR, then offer to send, postpone or discard' },
  ...sendOptions,
} as const;

const kindOptions = {
  newsgroups: { value: 'GROUPS', help: 'Make it a news article' },
  wide: { help: 'Answer everyone, not only the author' },
  inline: { help: 'In the text, not as message/rfc822' },
  'no-encrypt': { help: 'Do not encrypt, though the original was' },
} as const satisfies Record<string, OptionSpec>;

/** The command that prints one kind of draft. */
function draftCommand(
  kind: DraftKind,
  summary: string,
  example: string,
  extra: (keyof typeof kindOptions)[] = [],
): Command {
  const own = Object.fromEntries(
    extra.map((name) => [name, kindOptions[name]]),
  ) as unknown as typeof kindOptions;
  return defineCommand({
    summary,
    args: kind === 'new' ? undefined : 'FILE',
    options: { ...own, ...draftOptions },
    example,
    async run(call) {
      const { from, to, cc, subject, newsgroups, wide, inline, edit } = call.options;
      const options = await composeOptionsOf(call);
      const original = call.args[0] === undefined ? undefined : await readNamedFile(call.args[0]);
      const encrypt = !call.options['no-encrypt'];
      const draft = await makeDraft(kind, {
        ...options,
        original,
        from,
        to: to?.join(', '),
        cc: cc?.join(', '),
        subject,
        newsgroups,
        wide,
        inline,
        encrypt,
      });
      if (edit) return editAndOffer(draft, (edited) => sendDraft(edited, options));
      printData(draft);
      return 0;
    },
  });
}

export const draftNewCommand = draftCommand(
  'new',
  'Print an empty draft',
  "moinspool draft new --to bob@example.org --subject 'Lunch' --edit",
  ['newsgroups'],
);

export const draftReplyCommand = draftCommand(
  'reply',
  'Print a reply to the message in FILE; "-" is standard input',
  'moinspool draft reply --wide mail.eml --gpg --edit',
  ['wide', 'no-encrypt'],
);

export const draftFollowupCommand = draftCommand(
  'followup',
  'Print a follow-up to the news article in FILE',
  'moinspool draft followup article.txt --edit',
  ['no-encrypt'],
);

export const draftForwardCommand = draftCommand(
  'forward',
  'Print a draft that forwards the message in FILE',
  'moinspool draft forward mail.eml --to bob@example.org',
  ['inline', 'no-encrypt'],
);

export const draftResendCommand = draftCommand(
  'resend',
  'Print the message in FILE under Resent- headers, otherwise untouched',
  'moinspool draft resend mail.eml --to bob@example.org | moinspool draft send',
);

export const draftBounceCommand = draftCommand(
  'bounce',
  'Print, as a draft, the message that the failure report in FILE returned',
  'moinspool draft bounce report.eml --edit',
  ['no-encrypt'],
);

export const draftSupersedeCommand = draftCommand(
  'supersede',
  'Print a draft that replaces your message in FILE',
  'moinspool draft supersede sent.eml --gpg --edit',
  ['no-encrypt'],
);

export const draftCancelCommand = draftCommand(
  'cancel',
  'Print a draft that withdraws your message in FILE',
  'moinspool draft cancel sent.eml | moinspool draft send --gpg',
  ['no-encrypt'],
);

export const draftBuildCommand = defineCommand({
  summary: 'Check the draft on standard input or in FILE, and print the finished message',
  args: '[FILE]',
  options: buildOptions,
  example: 'moinspool draft build --gpg < draft.txt',
  async run(call) {
    const options = await composeOptionsOf(call);
    printData(await buildDraft(await readNamedFile(call.args[0] ?? '-'), options));
  },
});

export const draftSendCommand = defineCommand({
  summary: 'Check, build and send the draft on standard input or in FILE; one that fails is kept',
  args: '[FILE]',
  options: { ...sendOptions, edit: { help: 'Open the editor first' }, ...jsonOption },
  example: 'moinspool draft send --gpg --smtp smtp://alice@mail.example.org < draft.txt',
  async run(call) {
    const [file = '-'] = call.args;
    const draft = await readNamedFile(file);
    const send = async (data: Buffer): Promise<string[]> => sendDraft(data, await composeOptionsOf(call));
    if (call.options.edit) return editAndOffer(file === '-' ? draft : path.resolve(file), send);
    try {
      report(call.options.json, { sent: await send(draft) }, () => []);
      return 0;
    } catch (error) {
      const code = exitCodeAfter(error);
      if (draft.length > 0) tellKept(file === '-' ? keepDraft(draft) : file);
      return code;
    }
  },
});
