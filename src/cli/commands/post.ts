import { InputError } from '../../errors/failures.js';
import { parseTarget, post } from '../../transport/post.js';
import type { Reply } from '../../transport/sender-reply.js';
import { defineCommand, jsonOption } from '../command.js';
import { readStandardInput } from '../input.js';
import { printData, report } from '../output.js';

export function reportReply({ status = 'accepted', response }: Reply, json: boolean | undefined): void {
  if (response && !json) printData(response);
  else report(json, { status, response: response?.toString() }, () => [status]);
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
    reportReply(await post(target, message), options.json);
  },
});
