import fs from 'node:fs';
import { codeOf } from '../../../errors/failures.js';
import { deliver } from '../../../spool/deliver.js';
import { defineCommand } from '../../command.js';
import { report } from '../../output.js';

/** Plain reads spare the start-up of a stream, which is only needed where the input does not block. */
async function* standardInput(): AsyncGenerator<Uint8Array> {
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(65536);
      const length = fs.readSync(0, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error;
    yield* process.stdin;
  }
}

export const deliverCommand = defineCommand({
  options: {
    page: { value: 'NAME', help: 'The page, for mail that does not sign one' },
    recipient: { value: 'ADDRESS', help: 'The envelope recipient, such as wiki+Notes@example.org' },
    sender: { value: 'ADDRESS', help: 'The envelope sender; mail from an empty one gets no receipt' },
  },
  example: 'moinspool --site /srv/wiki deliver --page Notes < update.eml',
  async run({ root, options }) {
    const file = await deliver(root, standardInput(), options);
    report(options.json, { file });
  },
});
