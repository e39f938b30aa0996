import { isUtf8 } from 'node:buffer';
import { InputError } from '../../errors/failures.js';
import type { MessageOptions } from '../../protocol/message-options.js';
import { composeMessage } from '../../protocol/outgoing.js';
import { type Call, defineCommand } from '../command.js';
import { readStandardInput } from '../input.js';
import { printData } from '../output.js';

export const messageOptions = {
  page: { value: 'NAME', help: 'The target page' },
  action: { value: 'ACTION', help: 'insert (the default), replace, store, or fetch with commands as texts' },
  from: { value: 'ADDRESS', help: 'The From header' },
  to: { value: 'ADDRESS', help: "The To header: a site's address or a recipient's name" },
  subject: { value: 'TEXT', help: 'The Subject header' },
  type: { value: 'TYPE', help: 'The MIME type of the texts, such as text/markdown' },
} as const;

async function textFromInput(): Promise<string> {
  const data = await readStandardInput();
  if (data[0] === 0xff && data[1] === 0xfe) return data.toString('utf16le', 2);
  if (isUtf8(data)) return data.toString();
  throw new InputError(
    'The input is not UTF-8 text. Convert it first, such as with "iconv -f latin1 -t utf-8".',
  );
}

/** The texts are the arguments, or else standard input; so is an argument "-". */
export async function messageFrom(
  texts: readonly string[],
  options: Call<typeof messageOptions>['options'],
): Promise<Buffer> {
  const given = texts.length > 0 ? texts : ['-'];
  const input = given.includes('-') ? await textFromInput() : '';
  const action = options.action?.toLowerCase().replace(/^update$/, 'insert') as MessageOptions['action'];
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
