import { UsageError } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { listPages, listPagesWithHistory } from '../../../history/page-record.js';
import { evidenceOf, type LogEntry, logOf, proofNoteOf } from '../../../history/provenance.js';
import { changesNewestFirst, headsOf } from '../../../history/recent-changes.js';
import { vouching } from '../../../protocol/vouching.js';
import type { Site } from '../../../site/site.js';
import { defineCommand } from '../../command.js';
import { siteOrExportOf } from '../../input.js';
import { jsonList, printData, printInPieces } from '../../output.js';
import { pageOf, revisionFormat } from '../../page-arguments.js';

const count = {
  takes: 'a whole number above 0',
  parse: (text: string) => revisionFormat.parse(text) || undefined,
};

async function logOfSite(site: Site, limit: number): Promise<Iterable<LogEntry>> {
  const { page_extension: extension } = (await site.config()).settings;
  const pages = new Set([...listPagesWithHistory(site), ...listPages(site, extension)]);
  const heads = await headsOf(site, pages, extension);
  return (function* () {
    for (const { history, entry } of changesNewestFirst(heads)) {
      if (limit-- <= 0) return;
      yield { page: history.page, ...entry };
    }
  })();
}

function* linesOf(entries: Iterable<LogEntry>): Generator<string> {
  for (const entry of entries) {
    const { revision = '-', time, action, user = '', signer, page, imported } = entry;
    const about = [
      imported &&
        `(${imported.deleted ? 'deleted' : 'written'} ${imported.date.slice(0, 19)}Z${imported.author === undefined ? '' : ` by ${imported.author}`})`,
      entry.vouchedBy && `(${vouching(entry.vouchedBy)})`,
      entry.proof && `(${proofNoteOf(entry) ?? ''})`,
      entry.section && `(section "${entry.section}")`,
      entry.restores && `(to ${entry.restores})`,
      entry.undoes && `(of ${entry.undoes})`,
      entry.from && `(from ${entry.from})`,
      entry.to && `(to ${entry.to})`,
    ];
    const facts = [
      String(revision).padStart(4),
      `${time.slice(0, 19)}Z`,
      (imported ? 'imported' : action).padEnd(9),
      signer ? `${signer}  ${user}` : '(unsigned)',
      page,
      ...about,
    ];
    yield `${printable(facts.filter(Boolean).join('  '))}\n`;
  }
}

export const logCommand = defineCommand({
  summary: 'List the revisions of a page or of the whole site, or print a proof',
  args: '[PAGE]',
  options: {
    limit: { value: 'N', short: 'n', format: count, help: 'Only the newest N revisions' },
    proof: {
      value: 'N',
      format: revisionFormat,
      help: 'Print the signed original of this revision, for gpg, openssl or ssh-keygen to verify',
    },
    'signer-key': {
      value: 'N',
      format: revisionFormat,
      help: 'Print the public key or certificate that verified this revision',
    },
  },
  example: 'moinspool log Notes --proof 3 > proof.asc',
  async run(call) {
    const { proof, json, 'signer-key': signerKey, limit = Infinity } = call.options;
    const [isOfSite, proven] = [call.args.length === 0, proof ?? signerKey];
    if (proven === undefined) {
      const entries = isOfSite
        ? await logOfSite(siteOrExportOf(call), limit)
        : logOf(await pageOf(call), limit);
      return printInPieces(json ? jsonList(entries) : linesOf(entries));
    }
    if (isOfSite) throw new UsageError('Name the page whose revision that is.');
    printData(await evidenceOf(await pageOf(call), proven, proof === undefined ? 'key' : 'original'));
  },
});
