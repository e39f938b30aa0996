import path from 'node:path';
import { buildDraft, makeDraft, sendDraft } from '../../../compose/index.js';
import { type CheckName, checkNames, type ComposeOptions, type DraftKind } from '../../../compose/options.js';
import { preferencesWith } from '../../../compose/preferences-file.js';
import { UsageError } from '../../../errors/failures.js';
import { readPassphrase } from '../../../keys/passphrase.js';
import { type Call, type Command, defineCommand, type OptionSpecs } from '../../command.js';
import { editAndOffer, keepDraft, tellKept } from '../../editing/draft-review.js';
import { readNamedFile } from '../../input.js';
import { isInSite } from '../../keys/key-arguments.js';
import { exitCodeAfter, printData, report } from '../../output.js';

const buildOptions = {
  config: { value: 'FILE', help: 'Your preferences; ~/.config/moinspool/compose.yaml by default' },
  key: { value: 'FILE', multiple: true, help: "Use these keys instead of a site's" },
  gpg: { help: 'Use the keys in your GnuPG' },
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

async function composeOptionsOf(call: Call<typeof sendOptions>): Promise<ComposeOptions> {
  const { key = [], gpg, skip, as } = call.options;
  const preferences = preferencesWith(call.options);
  preferences.skipChecks = [...(preferences.skipChecks ?? []), ...checksIn(skip)];
  const passphrase = readPassphrase(call.options['passphrase-file']);
  const site = isInSite(call) || call.options.site !== undefined || as !== undefined ? call.root : undefined;
  return { preferences, keys: await Promise.all(key.map(readNamedFile)), gpg, passphrase, site, as };
}

const draftOptions = {
  from: { value: 'ADDRESS', help: 'Your address' },
  to: { value: 'ADDRESSES', multiple: true, help: 'The recipients' },
  cc: { value: 'ADDRESSES', multiple: true, help: 'Who gets a copy' },
  subject: { value: 'TEXT', help: 'The subject' },
  edit: { help: 'Open $VISUAL or $EDITOR, then offer to send, postpone or discard' },
  ...sendOptions,
} as const;

const noEncrypt = { 'no-encrypt': { help: 'Do not encrypt, though the original was' } };

/** The command that prints one kind of draft. `example` is what follows its name. */
function printing(kind: DraftKind, example: string, own: OptionSpecs = noEncrypt): Command {
  return defineCommand({
    args: kind === 'new' ? undefined : 'FILE',
    details: kind === 'new' ? undefined : { Arguments: { FILE: 'The original; "-" is standard input' } },
    options: { ...own, ...draftOptions } as typeof draftOptions & typeof noEncrypt,
    hasReport: false,
    example: `moinspool draft ${kind} ${example}`,
    async run(call) {
      const { to, cc, edit, 'no-encrypt': isPlain } = call.options;
      const options = await composeOptionsOf(call);
      const original = call.args[0] === undefined ? undefined : await readNamedFile(call.args[0]);
      const chosen = { ...call.options, to: to?.join(', '), cc: cc?.join(', '), encrypt: !isPlain };
      const draft = await makeDraft(kind, { ...chosen, ...options, original });
      if (edit) return editAndOffer(draft, (edited) => sendDraft(edited, options));
      printData(draft);
      return 0;
    },
  });
}

export const draftNewCommand = printing('new', "--to bob@example.org --subject 'Lunch' --edit", {
  newsgroups: { value: 'GROUPS', help: 'Make it a news article' },
});
export const draftReplyCommand = printing('reply', '--wide mail.eml --gpg --edit', {
  wide: { help: 'Answer everyone, not only the author' },
  ...noEncrypt,
});
export const draftFollowupCommand = printing('followup', 'article.txt --edit');
export const draftForwardCommand = printing('forward', 'mail.eml --to bob@example.org', {
  inline: { help: 'In the text, not as message/rfc822' },
  ...noEncrypt,
});
export const draftResendCommand = printing(
  'resend',
  'mail.eml --to bob@example.org | moinspool draft send',
  {},
);
export const draftBounceCommand = printing('bounce', 'report.eml --edit');
export const draftSupersedeCommand = printing('supersede', 'sent.eml --gpg --edit');
export const draftCancelCommand = printing('cancel', 'sent.eml | moinspool draft send --gpg');

export const draftBuildCommand = defineCommand({
  summary: 'Check the draft on standard input or in FILE, and print the finished message',
  args: '[FILE]',
  options: buildOptions,
  hasReport: false,
  example: 'moinspool draft build --gpg < draft.txt',
  async run(call) {
    const options = await composeOptionsOf(call);
    printData(await buildDraft(await readNamedFile(call.args[0] ?? '-'), options));
  },
});

export const draftSendCommand = defineCommand({
  summary: 'Check, build and send the draft on standard input or in FILE; one that fails is kept',
  args: '[FILE]',
  options: { ...sendOptions, edit: { help: 'Open the editor first' } },
  example: 'moinspool draft send --gpg --smtp smtp://alice@mail.example.org < draft.txt',
  async run(call) {
    const [file = '-'] = call.args;
    const draft = await readNamedFile(file);
    const send = async (data: Buffer): Promise<string[]> => sendDraft(data, await composeOptionsOf(call));
    if (call.options.edit) return editAndOffer(file === '-' ? draft : path.resolve(file), send);
    try {
      report(call.options.json, { sent: await send(draft) });
      return 0;
    } catch (error) {
      const code = exitCodeAfter(error);
      if (draft.length > 0) tellKept(file === '-' ? keepDraft(draft) : file);
      return code;
    }
  },
});
