// npm run bench [-- MEASURE...]: prints a Markdown table. It needs gpg and an otherwise idle machine.
import os from 'node:os';
import { measures } from './measures.js';

// Loading extra certificates would add the same time to every process, and so flatter the ratios.
delete process.env.NODE_EXTRA_CA_CERTS;

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures);
const unknown = names.find((name) => !(name in measures));
if (unknown) throw new Error(`"${unknown}" is no measure. Use any of: ${Object.keys(measures).join(', ')}.`);

console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}\n`);
console.log('| Measure | Figure | Goal | Met |\n| - | - | - | - |');
for (const name of names) {
  for (const [title, figure, goal, isMet] of await measures[name]())
    console.log(`| ${title} | ${figure} | ${goal} | ${isMet ? 'yes' : 'no'} |`);
}
