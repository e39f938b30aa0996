import { encryptMail } from '../../../protocol/sender/outgoing.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { encrypterFor, gpgOption } from '../../keys/key-arguments.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: "Encrypt the message on standard input; to the site's key by default",
  args: '[KEY]...',
  options: gpgOption,
  example: 'moinspool sign secret.asc < update.eml | moinspool encrypt site.asc',
  async run(call) {
    const encrypt = await encrypterFor(call, call.args);
    printData(await encryptMail(await readStandardInput(), encrypt));
  },
});
