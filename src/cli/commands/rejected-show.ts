import fs from 'node:fs';
import { printableLines } from '../../errors/printable.js';
import { listRejected } from '../../spool/rejected.js';
import { defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { printData, report } from '../output.js';

export default defineCommand({
  summary: 'Show why a message was refused, and the message',
  args: 'NAME',
  options: { raw: { help: 'Print only the message, byte for byte' }, ...jsonOption },
  example: 'moinspool rejected show update.eml --raw | moinspool inspect',
  run(call) {
    const site = siteOf(call);
    const { raw, json } = call.options;
    for (const entry of listRejected(site, call.args)) {
      const facts = Object.entries(entry).filter(([, value]) => value !== undefined);
      if (!raw) report(json, entry, () => [...facts.map(([name, value]) => `${name}: ${value}`), '']);
      if (json && !raw) continue;
      const message = fs.readFileSync(site.path(entry.path));
      printData(raw ? message : printableLines(message.toString().replaceAll('\r\n', '\n')));
    }
    return 0;
  },
});
