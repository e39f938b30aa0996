// What the draft commands share.
import fs from 'node:fs';
import { checkNames } from '../../compose/message/checks.js';
import {
  type CheckName,
  type ComposeOptions,
  type DraftKind,
  makeDraft,
  sendDraft,
} from '../../compose/index.js';
import { defaultPreferencesFile, readPreferences } from '../../compose/preferences-file.js';
import { parseSmtpUrl, smtpRule } from '../../config/names.js';
import { splitWords } from '../../config/permissions.js';
import { InputError, UsageError } from '../../errors/failures.js';
import { readPassphrase } from '../../keys/passphrase.js';
import { type Call, type Command, defineCommand, type OptionSpec } from '../command.js';
import { editAndOffer } from './review.js';
import { readNamedFile } from '../input.js';
import { gpgOption, isInSite } from '../keys/key-arguments.js';
import { printData } from '../output.js';

export const buildOptions = {
  config: { value: 'FILE', help: 'Your preferences; ~/.config/moinspool/compose.yaml by default' },
  key: { value: 'FILE', multiple: true, help: "Use these keys instead of a site's; may repeat" },
  gpg: { ...gpgOption.gpg, help: 'Use the keys in your GnuPG' },
  skip: { value: 'CHECKS', multiple: true, help: 'Leave these checks out; "all" for every one' },
} as const;

export const sendOptions = {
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
export function draftCommand(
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
