import fs from 'node:fs';
import { carriedKeys } from '../../../admin/keys/carried-keys.js';
import { claimsOf, requeueRejected } from '../../../admin/rejected-mail.js';
import { layout } from '../../../config/layout.js';
import { withLock } from '../../../disk/lock.js';
import { asLocalFault, isFault } from '../../../errors/failures.js';
import { printableLines } from '../../../errors/printable.js';
import { allReasons } from '../../../errors/reasons.js';
import { vouching, vouchingFor } from '../../../protocol/vouching.js';
import type { CarriedKey } from '../../../schemes/row.js';
import type { Site } from '../../../site/site.js';
import { listRejected, purgeRejected, type Rejected } from '../../../spool/rejected.js';
import { type Call, defineCommand } from '../../command.js';
import { durationFormat, type SiteCall, siteOf } from '../../input.js';
import { describeKey } from '../../keys/key-report.js';
import { fieldLines, type Lines, printData, report, warn } from '../../output.js';
import { scanAndReport } from '../../reports/outcomes.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

export const rejectedListCommand = defineCommand({
  summary: 'List refused mail with its reasons, and the sender and subject that it claims',
  example: 'moinspool rejected list',
  run(call) {
    const site = siteOf(call);
    const entries = listRejected(site).map((entry) => ({
      ...entry,
      unverified: claimsOf(site.path(entry.path)),
    }));
    report(call.options.json, entries, () =>
      entries.map(({ file, time, reason = 'unknown', detail = '', unverified, signer = '', vouchedBy }) => {
        const sender = vouchedBy ? `  (from ${signer}, ${vouching(vouchedBy)})` : '';
        const claims = Object.entries(unverified).flatMap(([name, value]) =>
          value ? `${name} ${JSON.stringify(value)}` : [],
        );
        return `${file}  ${time}  ${reason}: ${detail}${sender}${claims.length > 0 ? `  (unverified: ${claims.join(', ')})` : ''}`;
      }),
    );
    return 0;
  },
});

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

function linesOn(keys: readonly CarriedKey[], { file }: Rejected): Lines {
  return [
    keys.map((key) => [
      `${key.signed ? 'carried key' : 'carried key that did not sign, for encryption'}: ${describeKey(key)}`,
      key.thumbprint && `  which Windows shows as the thumbprint ${key.thumbprint}`,
    ]),
    "Anyone can put any name on a key. Compare each fingerprint with the key's owner, but not by mail. Admit only those that match:",
    `  moinspool key import --from-rejected ${file} --user USER${' --fingerprint FINGERPRINT'.repeat(keys.length)}`,
  ];
}

export const rejectedShowCommand = defineCommand({
  summary: 'Show why a message was refused, the key that it carries, and the message',
  args: 'NAME',
  options: { raw: { help: 'Print only the message, byte for byte' } },
  example: 'moinspool rejected show update.eml --raw | moinspool inspect',
  async run(call) {
    const site = siteOf(call);
    const { raw, json } = call.options;
    for (const entry of listRejected(site, call.args)) {
      if (!raw) {
        const facts = fieldLines({ ...entry, vouchedBy: undefined, signature: vouchingFor(entry) });
        const keys = await keysIn(call, entry);
        report(json, { ...entry, keys }, () => [facts, keys.length > 0 && linesOn(keys, entry), '']);
        if (json) continue;
      }
      const message = fs.readFileSync(site.path(entry.path));
      printData(raw ? message : printableLines(message.toString().replaceAll('\r\n', '\n')));
    }
  },
});

const selectionOptions = {
  reason: { value: 'REASON', choices: allReasons, help: 'Only mail that was refused for this reason' },
  all: { help: 'All refused mail, which is also the default' },
} as const;

function selectRejected(site: Site, { args, options }: Call<typeof selectionOptions>): Rejected[] {
  const { reason } = options;
  return listRejected(site, args).filter((entry) => reason === undefined || entry.reason === reason);
}

export const rejectedRetryCommand = defineCommand({
  args: '[NAME]...',
  options: { ...selectionOptions, 'no-run': { help: 'Leave it for the next scan' } },
  example: 'moinspool rejected retry --reason unknown-signer',
  async run(call) {
    const site = siteOf(call);
    const { json } = call.options;
    await withLock(site.path(layout.lock), () => requeueRejected(site, selectRejected(site, call)));
    return call.options['no-run'] ? 0 : scanAndReport(await unlockedSite(call), { json, verbose: true });
  },
});

export const rejectedPurgeCommand = defineCommand({
  args: '[NAME]...',
  options: {
    ...selectionOptions,
    'older-than': { value: 'TIME', format: durationFormat, help: 'Only mail that was refused longer ago' },
  },
  example: 'moinspool rejected purge --older-than 7d',
  async run(call) {
    const site = siteOf(call);
    const age = call.options['older-than'] ?? -Infinity;
    const purged = await withLock(site.path(layout.lock), () => {
      const entries = selectRejected(site, call).filter(({ time }) => site.now() - Date.parse(time) > age);
      purgeRejected(site, entries);
      return entries.map(({ file }) => file);
    });
    report(call.options.json, { purged }, () => [
      `Deleted ${purged.length} refused message${purged.length === 1 ? '' : 's'}.`,
    ]);
  },
});
