import { checkSite } from '../../admin/check.js';
import { withSiteLock } from '../../admin/hold.js';
import { layout } from '../../config/layout.js';
import { acceptMixedState } from '../../spool/mixed-state.js';
import { defineCommand, jsonOption } from '../command.js';
import { siteOf } from '../input.js';
import { report, warn } from '../output.js';

export default defineCommand({
  summary: 'Find what would fail later; exit 78 on an error',
  options: {
    'accept-mixed': { help: 'Go on with a site over which a backup was unpacked, as it is' },
    ...jsonOption,
  },
  example: 'moinspool check',
  async run(call) {
    const site = siteOf(call);
    if (call.options['accept-mixed']) await withSiteLock(site, layout.lock, () => acceptMixedState(site));
    const findings = await checkSite(site);
    const ok = findings.every(({ level }) => level !== 'error');
    if (!call.options.json) for (const { level, message } of findings) warn(`${level}: ${message}`);
    report(call.options.json, { ok, findings }, () => (findings.length === 0 ? ['No problems found.'] : []));
    return ok ? 0 : 78;
  },
});
