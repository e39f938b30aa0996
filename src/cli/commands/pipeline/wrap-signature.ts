import { wrapDetachedSignature } from '../../../protocol/sender/wrap.js';
import { defineCommand } from '../../command.js';
import { readNamedFile, readStandardInput } from '../../input.js';
import { printData } from '../../output.js';

export default defineCommand({
  summary: 'Make signed mail from a file and, on standard input, its detached signature',
  args: 'CONTENT_FILE',
  options: {},
  example: 'gpg --textmode --detach-sig --output - update.txt | moinspool wrap signature update.txt',
  async run({ args: [file = ''] }) {
    const signature = await readStandardInput();
    printData(await wrapDetachedSignature(await readNamedFile(file), signature));
  },
});
