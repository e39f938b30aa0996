import { InputError } from '../../../errors/failures.js';
import { unwrapFetchResponse } from '../../../protocol/fetch.js';
import { decryptedMail } from '../../../protocol/sender/outgoing.js';
import { decryptOuter } from '../../../schemes/strip-layers.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { gpgOption, openingContextFor } from '../../keys/key-arguments.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: "Decrypt the message or fetch response on standard input; with the site's keys by default",
  args: '[KEY]...',
  options: gpgOption,
  example: 'moinspool decrypt secret.asc < response.eml | moinspool verify site.asc',
  async run(call) {
    const context = await openingContextFor(call, call.args);
    const raw = unwrapFetchResponse(await readStandardInput());
    const decrypted = await decryptOuter(raw, context);
    if (!decrypted)
      throw new InputError('The message is not encrypted. Pass it to "moinspool verify" as it is.');
    printData(decryptedMail(decrypted));
  },
});
