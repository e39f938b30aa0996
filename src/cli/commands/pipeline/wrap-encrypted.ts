import { wrapCiphertext } from '../../../protocol/sender/wrap.js';
import { defineCommand } from '../../command.js';
import { readStandardInput } from '../../input.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: 'Make encrypted mail from the output of "gpg --encrypt" on standard input',
  options: {},
  example: 'gpg --encrypt --recipient-file site.asc --output - signed.eml | moinspool wrap encrypted',
  async run() {
    printData(wrapCiphertext(await readStandardInput()));
  },
});
