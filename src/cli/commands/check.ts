import { checkSite } from '../../admin/check.js';
import { defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { report, warn } from '../output.js';

export default defineCommand({
  summary: 'Find what would fail later; exit 78 on an error',
  options: jsonOption,
  example: 'moinspool check',
  async run(call) {
    const findings = await checkSite(siteOf(call));
    const ok = findings.every(({ level }) => level !== 'error');
    if (!call.options.json) for (const { level, message } of findings) warn(`${level}: ${message}`);
    report(call.options.json, { ok, findings }, () => (findings.length === 0 ? ['No problems found.'] : []));
    return ok ? 0 : 78;
  },
});
