import { encryptMail, signMail } from '../../../protocol/sender/outgoing.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { encrypterFor, gpgOption, signerFor } from '../../keys/key-arguments.js';
import { printData } from '../../output.js';

export const signCommand = defineCommand({
  args: 'KEY',
  options: gpgOption,
  hasReport: false,
  example: "moinspool message 'Hello' --page Notes | moinspool sign secret.asc",
  async run(call) {
    const { sign } = await signerFor(call, call.args[0] ?? '');
    printData(await signMail(await readStandardInput(), sign));
  },
});

export const encryptCommand = defineCommand({
  summary: "Encrypt the message on standard input; to the site's key by default",
  args: '[KEY]...',
  options: gpgOption,
  hasReport: false,
  example: 'moinspool sign secret.asc < update.eml | moinspool encrypt site.asc',
  async run(call) {
    const encrypt = await encrypterFor(call, call.args);
    printData(await encryptMail(await readStandardInput(), encrypt));
  },
});
