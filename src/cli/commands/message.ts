import { UsageError } from '../../errors/failures.js';
import type { MessageOptions } from '../../protocol/message-options.js';
import { composeMessage } from '../../protocol/outgoing.js';
import { type Call, defineCommand } from '../command.js';
import { readStandardInput } from '../input.js';
import { printData } from '../output.js';
import { textDecoder } from '../text-input.js';

export const messageOptions = {
  page: { value: 'NAME', help: 'The target page' },
  action: {
    value: 'ACTION',
    help: 'insert (the default), replace, store, show, or fetch with commands as texts',
  },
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

/** The texts are the arguments, or else standard input; so is an argument "-". */
export async function messageFrom(
  texts: readonly string[],
  options: Call<typeof messageOptions>['options'],
): Promise<Buffer> {
  const action = options.action?.toLowerCase().replace(/^update$/, 'insert') as MessageOptions['action'];
  if (action === 'show' && texts.length > 0)
    throw new UsageError('"--action show" takes no text. Leave it out.');
  const given = texts.length > 0 || action === 'show' || options.cancel !== undefined ? texts : ['-'];
  // Node has decoded the arguments as UTF-8 already, and put U+FFFD for every byte that was not.
  if (options.charset !== undefined && !given.includes('-') && given.some((text) => text.includes('\uFFFD')))
    throw new UsageError(
      '--charset applies to standard input, and an argument is not UTF-8. Pipe the text in.',
    );
  const decode = textDecoder(options.charset);
  const input = given.includes('-') ? decode(await readStandardInput()) : '';
  return composeMessage(
    given.map((text) => (text === '-' ? input : text)),
    { ...options, action },
  );
}

export default defineCommand({
  summary: 'Make an unsigned update from texts or standard input; several texts make a collection',
  args: '[TEXT]...',
  options: messageOptions,
  example: "moinspool message 'Backup finished.' --page Logs/Backup",
  async run({ args, options }) {
    printData(await messageFrom(args, options));
  },
});
