import { wrapCiphertext, wrapDetachedSignature } from '../../../protocol/sender/wrap.js';
import { defineCommand } from '../../command.js';
import { readNamedFile, readStandardInput } from '../../input.js';
import { printData } from '../../output.js';

export const wrapSignatureCommand = defineCommand({
  summary: 'Make signed mail from a file and, on standard input, its detached signature',
  args: 'CONTENT_FILE',
  hasReport: false,
  example: 'gpg --textmode --detach-sig --output - update.txt | moinspool wrap signature update.txt',
  async run({ args: [file = ''] }) {
    const signature = await readStandardInput();
    printData(await wrapDetachedSignature(await readNamedFile(file), signature));
  },
});

export const wrapEncryptedCommand = defineCommand({
  summary: 'Make encrypted mail from the output of "gpg --encrypt" on standard input',
  hasReport: false,
  example: 'gpg --encrypt --recipient-file site.asc --output - signed.eml | moinspool wrap encrypted',
  async run() {
    printData(wrapCiphertext(await readStandardInput()));
  },
});
