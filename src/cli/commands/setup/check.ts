import { checkSite } from '../../../admin/check.js';
import { layout } from '../../../config/layout.js';
import { withLock } from '../../../disk/lock.js';
import { acceptMixedState } from '../../../spool/state/mixed-state.js';
import { checkLogins } from '../../../transport/check-logins.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { askingForPassphrases } from '../../terminal/passphrase-prompt.js';

export const checkCommand = defineCommand({
  options: {
    'accept-mixed': { help: 'Go on with a site over which a backup was unpacked, as it is' },
  },
  example: 'moinspool check',
  async run(call) {
    const site = siteOf(call);
    if (call.options['accept-mixed']) await withLock(site.path(layout.lock), () => acceptMixedState(site));
    const findings = await askingForPassphrases(async ({ accepted }) => {
      const failed = await checkLogins(site);
      const found = [
        ...failed.map((message) => ({ level: 'error', message })),
        ...(await checkSite(site)).filter(({ message }) => !failed.some((one) => message.includes(one))),
      ];
      const message =
        'The passphrase had to be typed. Without a terminal, mail that needs the key waits unless passphrase_file in site.yaml or MOINSPOOL_PASSPHRASE gives it.';
      return accepted.length > 0 ? [...found, { level: 'warning', message }] : found;
    });
    const ok = findings.every(({ level }) => level !== 'error');
    if (!call.options.json) for (const { level, message } of findings) warn(`${level}: ${message}`);
    report(call.options.json, { ok, findings }, () => (findings.length === 0 ? ['No problems found.'] : []));
    return ok ? 0 : 78;
  },
});
