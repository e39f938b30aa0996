import { InputError } from '../../errors/failures.js';
import { parseTarget, post } from '../../transport/post.js';
import type { Reply } from '../../transport/sender-reply.js';
import { defineCommand, jsonOption } from '../command.js';
import { readStandardInput } from '../input.js';
import { printData, report, warn } from '../output.js';

export const howToOpen = 'Pipe it to "moinspool decrypt YOUR-KEY | moinspool verify SITE-KEY" to read it.';

/** `more` holds further fields for the JSON. */
export function reportReply(
  { status = 'accepted', response }: Reply,
  json: boolean | undefined,
  more: object = {},
): void {
  if (response && !json) printData(response);
  else report(json, { status, response: response?.toString(), ...more }, () => [status]);
}

export default defineCommand({
  summary: "Send the message on standard input to a URL, or to a site folder's spool",
  args: 'TARGET',
  options: jsonOption,
  example: 'moinspool post https://wiki.example.org/Notes < update.eml',
  async run({ args: [name = ''], options }) {
    const target = parseTarget(name);
    const message = await readStandardInput();
    if (message.length === 0) throw new InputError('The message is empty, so nothing was sent.');
    const reply = await post(target, message);
    reportReply(reply, options.json);
    if (reply.response && process.stdout.isTTY) warn(`The answer is encrypted. ${howToOpen}`);
  },
});
