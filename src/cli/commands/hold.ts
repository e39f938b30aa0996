import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { layout } from '../../config/layout.js';
import { withLock } from '../../disk/lock.js';
import { messageOf, UsageError } from '../../errors/failures.js';
import { defineCommand } from '../command.js';
import { administer, siteOf } from '../input.js';

async function runToEnd([program = '', ...args]: readonly string[]): Promise<number> {
  try {
    const [code] = (await once(spawn(program, args, { stdio: 'inherit' }), 'exit')) as [number | null];
    return code ?? 75;
  } catch (error) {
    throw new UsageError(`${program} did not start (${messageOf(error)}). Check its name.`);
  }
}

export default defineCommand({
  summary: 'Run a program, such as a backup, while nothing changes the site; mail still arrives',
  args: 'PROGRAM [ARGUMENT]...',
  options: {},
  example: 'moinspool hold -- tar -czf /var/backups/wiki.tgz config spool',
  run: (call) =>
    withLock(siteOf(call).path(layout.lock), () =>
      administer(call, (site) => withLock(site.path(layout.outboxLock), () => runToEnd(call.args))),
    ),
});
