import type { Job, JobContext } from './job.js';

/** A mirror that fails is tried less and less often, but at least this often. */
const longestPause = 60_000;

/** Brings the git mirror up to date, if the site has one. */
export function mirrorJob({ site, signal, onNotice, onMirrorProgress }: JobContext): Job {
  let failing: { setting: string; pause: number; next: number } | undefined;
  return {
    async turn() {
      const setting = (await site.config().catch(() => undefined))?.settings.git_mirror;
      if (failing?.setting !== setting) failing = undefined;
      if (setting !== undefined && performance.now() >= (failing?.next ?? 0)) {
        const { updateMirror } = await import('../../mirror/update.js');
        const { failure } = await updateMirror(site, { signal, onNotice, onProgress: onMirrorProgress });
        const pause = Math.min((failing?.pause ?? 500) * 2, longestPause);
        failing = failure === undefined ? undefined : { setting, pause, next: performance.now() + pause };
      }
      return { wait: failing?.pause };
    },
  };
}
