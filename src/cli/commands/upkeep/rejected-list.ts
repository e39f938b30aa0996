import { claimsOf } from '../../../admin/rejected-mail.js';
import { listRejected } from '../../../spool/rejected.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';

export default defineCommand({
  summary: 'List refused mail with its reasons, and the sender and subject that it claims',
  options: jsonOption,
  example: 'moinspool rejected list',
  run(call) {
    const site = siteOf(call);
    const entries = listRejected(site).map((entry) => ({
      ...entry,
      unverified: claimsOf(site.path(entry.path)),
    }));
    report(call.options.json, entries, () =>
      entries.map(({ file, time, reason = 'unknown', detail = '', unverified }) => {
        const claims = Object.entries(unverified).flatMap(([name, value]) =>
          value ? `${name} ${JSON.stringify(value)}` : [],
        );
        return `${file}  ${time}  ${reason}: ${detail}${claims.length > 0 ? `  (unverified: ${claims.join(', ')})` : ''}`;
      }),
    );
    return 0;
  },
});
