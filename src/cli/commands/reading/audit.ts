import { audit } from '../../../history/audit/audit.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

export const auditCommand = defineCommand({
  summary: 'Verify the kept originals again and compare the pages with them; exit 65 on a difference',
  args: '[PAGE]...',
  options: {
    strict: { help: 'Fail also on recorded edits by hand, revoked keys and missing proofs' },
    ...jsonOption,
  },
  example: 'moinspool audit --strict',
  async run(call) {
    const result = await withProgress((progress) =>
      audit(siteOf(call), call.args.map(parsePageName), progress.counting('pages audited')),
    );
    const { findings, pages, revisions } = result;
    const ok =
      result.ok &&
      !(call.options.strict && findings.some(({ kind }) => ['unsigned', 'revoked', 'proof'].includes(kind)));
    report(call.options.json, { ...result, ok }, () => [
      ...findings.map(
        ({ level, page, revision = 0, message }) =>
          `${level}: ${page === undefined ? '' : `${page}, revision ${revision}: `}${message}`,
      ),
      `The audit ${ok ? 'passed' : 'failed'}: pages=${pages} revisions=${revisions}`,
    ]);
    return ok ? 0 : 65;
  },
});
