import { Rejection } from '../../../errors/reasons.js';
import { asBuffer, toLf } from '../../../mime/bytes.js';
import { unwrapFetchResponse } from '../../../protocol/fetch.js';
import { openLayers } from '../../../schemes/open-layers.js';
import { defineCommand, jsonOption } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { gpgOption, openingContextFor } from '../../keys/key-arguments.js';
import { printData, report, warn } from '../../output.js';

export default defineCommand({
  summary: 'Check the signature on standard input and print what it covers; exit 65 unless it is good',
  args: '[KEY]...',
  options: { ...gpgOption, ...jsonOption },
  example: 'moinspool verify sender.asc < update.eml',
  async run(call) {
    const { json } = call.options;
    const context = await openingContextFor(call, call.args);
    const message = unwrapFetchResponse(await readStandardInput());
    try {
      const { verified, sealed } = await openLayers(message, context);
      const [{ signer, signedAt, userId }] = verified.signatures;
      const signed = new Date(signedAt).toISOString();
      report(json, { signature: 'good', signer, signed, sealed }, () => []);
      if (json) return 0;
      warn(`Good signature from ${signer} (${userId}), made ${signed}.`);
      if (sealed) warn('It covers only encrypted data, so it does not show who wrote that.');
      printData(toLf(asBuffer(verified.content)));
      return 0;
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      report(json, { signature: error.reason, detail: error.message }, () => []);
      warn(`${error.reason}: ${error.message}`);
      return error.exitCode;
    }
  },
});
