import { InputError } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import { asBuffer, toLf } from '../../../mime/bytes.js';
import { unwrapFetchResponse } from '../../../protocol/fetch.js';
import { decryptedMail } from '../../../protocol/sender/outgoing.js';
import { openLayers } from '../../../schemes/open-layers.js';
import { decryptOuter } from '../../../schemes/strip-layers.js';
import { vouching } from '../../../protocol/vouching.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { gpgOption, openingContextFor } from '../../keys/key-arguments.js';
import { printData, report, warn } from '../../output.js';

export const decryptCommand = defineCommand({
  summary: "Decrypt the message or fetch response on standard input; with the site's keys by default",
  args: '[KEY]...',
  options: gpgOption,
  hasReport: false,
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

export const verifyCommand = defineCommand({
  summary: 'Check the signature on standard input and print what it covers; exit 65 unless it is good',
  args: '[KEY]...',
  options: gpgOption,
  example: 'moinspool verify sender.asc < update.eml',
  async run(call) {
    const { json } = call.options;
    const context = await openingContextFor(call, call.args);
    const message = unwrapFetchResponse(await readStandardInput());
    try {
      const { verified, sealed } = await openLayers(message, context);
      const [{ signer, signedAt, userId, vouchedBy }] = verified.signatures;
      const signed = new Date(signedAt).toISOString();
      report(json, { signature: 'good', signer, vouchedBy, signed, sealed });
      if (json) return 0;
      warn(
        vouchedBy
          ? `Mail from ${signer}, ${vouching(vouchedBy)} on ${signed}.`
          : `Good signature from ${signer}${userId && ` (${userId})`}, made ${signed}.`,
      );
      if (sealed) warn('It covers only encrypted data, so it does not show who wrote that.');
      printData(toLf(asBuffer(verified.content)));
      return 0;
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      report(json, { signature: error.reason, detail: error.message });
      warn(`${error.reason}: ${error.message}`);
      return error.exitCode;
    }
  },
});
