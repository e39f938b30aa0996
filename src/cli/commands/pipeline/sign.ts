import { signMail } from '../../../protocol/sender/outgoing.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { gpgOption, signerFor } from '../../keys/key-arguments.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: 'Sign the message on standard input, headers included',
  args: 'KEY',
  options: gpgOption,
  example: "moinspool message 'Hello' --page Notes | moinspool sign secret.asc",
  async run(call) {
    const { sign } = await signerFor(call, call.args[0] ?? '');
    printData(await signMail(await readStandardInput(), sign));
  },
});
