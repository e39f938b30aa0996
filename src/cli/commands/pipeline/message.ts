import path from 'node:path';
import { UsageError } from '../../../errors/failures.js';
import { intentOf } from '../../../protocol/sender/intent.js';
import type { MessageAttachment, MessageOptions } from '../../../protocol/sender/message-options.js';
import { composeMessage } from '../../../protocol/sender/outgoing.js';
import { actionChoices } from '../../../protocol/vocabulary.js';
import { type Call, defineCommand } from '../../command.js';
import { readNamedFile, readOptionalText, readStandardInput, textDecoder } from '../../input.js';
import { printData } from '../../output.js';

export const messageOptions = {
  page: { value: 'NAME', help: 'The target page' },
  action: {
    value: 'ACTION',
    help: `One of ${actionChoices}. The default is insert, and fetch takes commands as texts`,
  },
  base: {
    value: 'N',
    help: 'The revision that you started from. A change is merged with later ones; other actions are refused then',
  },
  section: { value: 'HEADING', help: 'Add to, replace, change or show only the section under this heading' },
  old: { value: 'TEXT', help: 'Change these words, which must stand on the page once; takes no text' },
  new: { value: 'TEXT', help: 'The words to put in place of --old' },
  attach: { value: 'FILE', multiple: true, help: 'Attach this file' },
  cancel: { value: 'ID', help: 'Withdraw your earlier message with this Message-ID; takes no text' },
  from: { value: 'ADDRESS', help: 'The From header' },
  to: { value: 'ADDRESS', help: "The To header: a site's address or a recipient's name" },
  subject: { value: 'TEXT', help: 'The Subject header' },
  type: { value: 'TYPE', help: 'The MIME type of the texts, such as text/markdown' },
  charset: {
    value: 'NAME',
    help: 'The code page of standard input, such as windows-1252; else it must be Unicode',
  },
} as const;

async function attachmentFrom(file: string): Promise<MessageAttachment> {
  if (file === '-') throw new UsageError('An attachment needs a name. Give --attach a file, not "-".');
  return { name: path.basename(file), data: await readNamedFile(file) };
}

/** The texts are the arguments, or else standard input if the action takes a text; so is an argument "-". */
export async function messageFrom(
  texts: readonly string[],
  options: Call<typeof messageOptions>['options'],
): Promise<Buffer> {
  const { base, attach = [] } = options;
  const chosen: MessageOptions = {
    ...options,
    action: options.action?.replace(/^update$/i, 'insert') as MessageOptions['action'],
    base: base === undefined ? undefined : Number(/^\d+$/.exec(base)?.[0]),
    attachments: await Promise.all(attach.map(attachmentFrom)),
  };
  // Whatever is wrong with the options is said before anyone types a text.
  const { action, needsText } = intentOf(texts, chosen);
  if (action === 'show' && texts.length > 0)
    throw new UsageError('"--action show" takes no text. Leave it out.');
  if (action === 'rename' && texts.includes('-'))
    throw new UsageError('"--action rename" does not read standard input. Give the new name as an argument.');
  const given = texts.length === 0 && needsText ? ['-'] : texts;
  // Node has decoded the arguments as UTF-8 already, and put U+FFFD for every byte that was not.
  if (options.charset !== undefined && !given.includes('-') && given.some((text) => text.includes('\uFFFD')))
    throw new UsageError(
      '--charset applies to standard input, and an argument is not UTF-8. Pipe the text in.',
    );
  const decode = textDecoder(options.charset);
  if (given.length === 0 && attach.length > 0)
    return composeMessage([decode(await readOptionalText())], chosen);
  const input = given.includes('-') ? decode(await readStandardInput()) : '';
  return composeMessage(
    given.map((text) => (text === '-' ? input : text)),
    chosen,
  );
}

export const messageCommand = defineCommand({
  summary: 'Make an unsigned update from texts or standard input; several texts make a collection',
  args: '[TEXT]...',
  options: messageOptions,
  hasReport: false,
  example: "moinspool message 'Backup finished.' --page Logs/Backup",
  async run({ args, options }) {
    printData(await messageFrom(args, options));
  },
});
