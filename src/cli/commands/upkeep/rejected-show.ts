import fs from 'node:fs';
import { carriedKeys } from '../../../admin/keys/carried-keys.js';
import { asLocalFault, isFault } from '../../../errors/failures.js';
import { printableLines } from '../../../errors/printable.js';
import type { CarriedKey } from '../../../schemes/row.js';
import { listRejected, type Rejected } from '../../../spool/rejected.js';
import { defineCommand, jsonOption } from '../../command.js';
import { type SiteCall, siteOf } from '../../input.js';
import { describeKey } from '../../keys/key-report.js';
import { printData, report, warn } from '../../output.js';

/** The reason must be shown even while the keys or the configuration are broken. */
async function keysIn(call: SiteCall, entry: Rejected): Promise<CarriedKey[]> {
  try {
    return (await carriedKeys(siteOf(call), entry)).map(({ description }) => description);
  } catch (error) {
    if (!isFault(error)) throw error;
    warn(`Whether the mail carries a key cannot be seen. ${asLocalFault(error).message}`);
    return [];
  }
}

function linesOn(keys: readonly CarriedKey[], { file }: Rejected): string[] {
  if (keys.length === 0) return [];
  return [
    ...keys.flatMap((key) => [
      `${key.signed ? 'carried key' : 'carried key that did not sign, for encryption'}: ${describeKey(key)}`,
      ...(key.thumbprint ? [`  which Windows shows as the thumbprint ${key.thumbprint}`] : []),
    ]),
    "Anyone can put any name on a key. Compare each fingerprint with the key's owner, but not by mail. Admit only those that match:",
    `  moinspool key import --from-rejected ${file} --user USER${' --fingerprint FINGERPRINT'.repeat(keys.length)}`,
  ];
}

export default defineCommand({
  summary: 'Show why a message was refused, the key that it carries, and the message',
  args: 'NAME',
  options: { raw: { help: 'Print only the message, byte for byte' }, ...jsonOption },
  example: 'moinspool rejected show update.eml --raw | moinspool inspect',
  async run(call) {
    const site = siteOf(call);
    const { raw, json } = call.options;
    for (const entry of listRejected(site, call.args)) {
      if (!raw) {
        const facts = Object.entries(entry).filter(([, value]) => value !== undefined);
        const keys = await keysIn(call, entry);
        report(json, { ...entry, keys }, () => [
          ...facts.map(([name, value]) => `${name}: ${value}`),
          ...linesOn(keys, entry),
          '',
        ]);
        if (json) continue;
      }
      const message = fs.readFileSync(site.path(entry.path));
      printData(raw ? message : printableLines(message.toString().replaceAll('\r\n', '\n')));
    }
  },
});
