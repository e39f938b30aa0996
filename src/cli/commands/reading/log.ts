import { UsageError } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { listPages, listPagesWithHistory } from '../../../history/page-record.js';
import { evidenceOf, type LogEntry, logOf } from '../../../history/provenance.js';
import { changesNewestFirst, headsOf } from '../../../history/site-log.js';
import type { Site } from '../../../site/site.js';
import { type Call, defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { printData, printJsonList, printSafeLines } from '../../output.js';
import { pageOf, revisionNumber } from '../../page-arguments.js';

const options = {
  limit: { value: 'N', short: 'n', help: 'Only the newest N revisions' },
  proof: {
    value: 'N',
    help: 'Print the signed original of this revision, for "gpg --verify" or "openssl cms -verify"',
  },
  'signer-key': { value: 'N', help: 'Print the public key or certificate that verified this revision' },
  ...jsonOption,
} as const;

async function printEvidence(
  call: Call<typeof options>,
  number: string,
  kind: 'original' | 'key',
): Promise<void> {
  if (call.args.length === 0) throw new UsageError('Name the page whose revision that is.');
  printData(await evidenceOf(await pageOf(call), revisionNumber(number), kind));
}

async function logOfSite(site: Site, limit: number): Promise<Iterable<LogEntry>> {
  const { page_extension: extension } = (await site.config()).settings;
  const heads = await headsOf(
    site,
    new Set([...listPagesWithHistory(site), ...listPages(site, extension)]),
    extension,
  );
  return (function* () {
    for (const { history, entry } of changesNewestFirst(heads)) {
      if (limit-- <= 0) return;
      yield { page: history.page, ...entry };
    }
  })();
}

function* linesOf(entries: Iterable<LogEntry>): Generator<string> {
  for (const {
    revision = '-',
    time,
    action,
    user = '',
    signer,
    page,
    restores,
    undoes,
    from,
    to,
  } of entries) {
    const about = [
      restores && `(to ${restores})`,
      undoes && `(of ${undoes})`,
      from && `(from ${from})`,
      to && `(to ${to})`,
    ];
    const facts = [
      String(revision).padStart(4),
      `${time.slice(0, 19)}Z`,
      action.padEnd(9),
      signer ? `${signer}  ${user}` : '(unsigned)',
      page,
      ...about,
    ];
    yield printable(facts.filter(Boolean).join('  '));
  }
}

export const logCommand = defineCommand({
  summary: 'List the revisions of a page or of the whole site, or print a proof',
  args: '[PAGE]',
  options,
  example: 'moinspool log Notes --proof 3 > proof.asc',
  async run(call) {
    const { proof, json, 'signer-key': signerKey, limit } = call.options;
    if (proof !== undefined) return printEvidence(call, proof, 'original');
    if (signerKey !== undefined) return printEvidence(call, signerKey, 'key');
    if (limit !== undefined && !/^[1-9]\d*$/.test(limit))
      throw new UsageError('--limit takes a whole number above 0.');
    const most = Number(limit ?? Infinity);
    const entries =
      call.args.length === 0 ? await logOfSite(siteOf(call), most) : logOf(await pageOf(call), most);
    await (json ? printJsonList(entries) : printSafeLines(linesOf(entries)));
  },
});
