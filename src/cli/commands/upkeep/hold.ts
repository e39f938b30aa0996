import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { holderEnvironment, holdSite } from '../../../admin/hold.js';
import { codeOf, messageOf, UsageError } from '../../../errors/failures.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';

async function runToEnd([program = '', ...args]: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
  try {
    const [code] = (await once(spawn(program, args, { stdio: 'inherit', env }), 'exit')) as [number | null];
    return code ?? 75;
  } catch (error) {
    const remedy = codeOf(error) === 'EACCES' ? 'Make it executable for this user.' : 'Check its name.';
    throw new UsageError(`${program} did not start (${messageOf(error)}). ${remedy}`);
  }
}

export const holdCommand = defineCommand({
  summary: 'Run a program, such as a backup, while nothing changes the site; mail still arrives',
  args: 'PROGRAM [ARGUMENT]...',
  hasReport: false,
  example: 'moinspool hold -- rsync --archive --delete config spool standby:/srv/wiki',
  run(call) {
    const site = siteOf(call);
    return holdSite(site, () => runToEnd(call.args, { ...process.env, ...holderEnvironment(site) }));
  },
});
