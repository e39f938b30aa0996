import { UsageError } from '../../../errors/failures.js';
import { audit } from '../../../history/audit/audit.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand } from '../../command.js';
import { givenFile, siteOrExportOf } from '../../input.js';
import { figures, report } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

const uncheckedNote =
  'Unchecked entries are of revisions that are private or withheld, so the site could have dropped or changed those unseen. For more proofs, ask for an export --for a user with Read, or for a public one with web.proofs on.';

export const auditCommand = defineCommand({
  summary: 'Verify the kept originals again and compare the pages with them; exit 65 on a difference',
  args: '[PAGE]...',
  options: {
    against: {
      value: 'FILE...',
      multiple: true,
      help: 'Checkpoints or decrypted receipts, which the history must extend',
    },
    key: { value: 'FILE', help: "The public key that must have signed them; else the site's" },
    strict: {
      help: 'Fail also on recorded edits by hand, imported revisions, revoked keys, redactions and missing proofs',
    },
  },
  example: 'moinspool audit --strict',
  async run(call) {
    const [{ against = [], key }, site] = [call.options, siteOrExportOf(call)];
    if (key !== undefined && against.length === 0 && !site.exported)
      throw new UsageError('--key checks the signature of a checkpoint. Name one with --against.');
    const evidence = {
      against: await Promise.all(against.map(givenFile)),
      key: key === undefined ? undefined : await givenFile(key),
    };
    const result = await withProgress((progress) =>
      audit(site, call.args.map(parsePageName), progress.counting('pages audited'), evidence),
    );
    const { findings, pages, revisions, withheld, checkpoints = [] } = result;
    const failsStrictly = findings.some(({ kind }) =>
      ['unsigned', 'revoked', 'proof', 'altered'].includes(kind),
    );
    const ok = result.ok && !(call.options.strict && failsStrictly);
    report(call.options.json, { ...result, ok }, () => [
      findings.map(
        ({ level, page, revision = 0, message }) =>
          `${level}: ${page === undefined ? '' : `${page}, revision ${revision}: `}${message}`,
      ),
      checkpoints.map(
        ({ ok: isExtended, file, size, unchecked }) =>
          isExtended &&
          `The history extends the checkpoint in ${file}: ${figures({ entries: size, unchecked })}`,
      ),
      checkpoints.some(({ unchecked }) => unchecked) && uncheckedNote,
      `The audit ${ok ? 'passed' : 'failed'}: ${figures({ pages, revisions, withheld })}`,
    ]);
    return ok ? 0 : 65;
  },
});
