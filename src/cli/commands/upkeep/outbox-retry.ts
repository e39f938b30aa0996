import { layout } from '../../../config/layout.js';
import { withLock } from '../../../disk/lock.js';
import { InputError } from '../../../errors/failures.js';
import { listUnsendable, requeue } from '../../../spool/outbox.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report } from '../../output.js';

export default defineCommand({
  summary: 'Queue outgoing mail again that was given up; all of it by default',
  args: '[NAME]...',
  options: jsonOption,
  example: 'moinspool outbox retry',
  async run(call) {
    const site = siteOf(call);
    const queued = await withLock(site.path(layout.outboxLock), () => {
      const chosen = listUnsendable(site).filter(
        ({ name }) => call.args.length === 0 || call.args.includes(name),
      );
      const missing = call.args.find((name) => !chosen.some((entry) => entry.name === name));
      if (missing !== undefined)
        throw new InputError(`No unsendable message is called "${missing}". See "moinspool outbox list".`);
      for (const entry of chosen) requeue(site, entry);
      return chosen.map(({ name }) => name);
    });
    report(call.options.json, { queued }, () => [`Queued again: ${queued.length}`]);
  },
});
