import { layout } from '../config/layout.js';
import { readIfPresent } from '../disk/read.js';
import { removeIfPresent } from '../disk/write.js';
import { runProgram } from '../disk/program.js';
import type { Site } from '../site/site.js';
import { recordHookFailure } from '../spool/state/scan-failures.js';

const timeout = 10 * 60_000;
const retryInterval = 60_000;

/** The last failure on each open site, so that `watch` does not start a failing command at every scan. */
const failures = new WeakMap<Site, { time: number; pages: string; command: string; notice: string }>();

/**
 * Tells the on_change command of the pages that changed since it last succeeded. The commit lists
 * them, so neither a crash nor a failure loses one. Returns a notice if it failed.
 */
export async function runOnChange(site: Site, command: readonly string[]): Promise<string | undefined> {
  const file = site.path(layout.changed);
  const pages = [...new Set(readIfPresent(file)?.toString().match(/.+\n/g))].join('');
  const last = failures.get(site);
  if (last?.pages === pages && last.command === command.join('\0') && site.now() - last.time < retryInterval)
    return last.notice;
  const { failure } = await runProgram(command, pages, {
    cwd: site.root,
    env: { MOINSPOOL_SITE: site.root },
    timeout,
  });
  if (!failure) {
    failures.delete(site);
    removeIfPresent(file);
    recordHookFailure(site, command, undefined);
    return undefined;
  }
  const notice = `on_change failed: ${failure} The pages are saved, and it will be told of them again. Mend the program, or on_change in site.yaml.`;
  recordHookFailure(site, command, notice);
  failures.set(site, { time: site.now(), pages, command: command.join('\0'), notice });
  return notice;
}
