// npm run bench [-- MEASURE...]: prints a Markdown table. It needs gpg and an otherwise idle machine.
import os from 'node:os';
import { measures as backlogs } from './backlogs.js';
import { measures as changes } from './change.js';
import { measures as growth } from './growth.js';
import { measures as history } from './history.js';
import { measures as imports } from './import.js';
import { measures as receipts } from './receipts.js';
import { measures as service } from './service.js';
import { measures as singleMail } from './single-mail.js';
import { scale } from './timing.js';
import { measures as web } from './web.js';

// Loading extra certificates would add the same time to every process, and so flatter the ratios.
delete process.env.NODE_EXTRA_CA_CERTS;

const measures = {
  ...backlogs,
  ...receipts,
  ...singleMail,
  ...service,
  ...changes,
  ...growth,
  ...history,
  ...imports,
  ...web,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures);
const unknown = names.find((name) => !(name in measures));
if (unknown) throw new Error(`"${unknown}" is no measure. Use any of: ${Object.keys(measures).join(', ')}.`);

console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}, scale ${scale}\n`,
);
console.log('| Measure | Clock, ms | Processor, ms | Memory, MB | Also |\n| - | - | - | - | - |');
for (const name of names) {
  // A measure gets what a test would have, to stop its servers afterwards.
  const endings = [];
  try {
    await measures[name]({ after: (ending) => endings.unshift(ending) });
  } finally {
    for (const ending of endings) await ending();
  }
}
