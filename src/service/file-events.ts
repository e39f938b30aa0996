import { once } from 'node:events';
import { watch } from 'chokidar';
import { layout } from '../config/layout.js';
import { codeOf, messageOf } from '../errors/failures.js';
import type { Site } from '../site/site.js';

/** Calls `onEvent` when mail or the configuration may have changed. Gives the function that ends this. */
export async function watchSite(
  site: Site,
  onEvent: () => void,
  onNotice?: (message: string) => void,
): Promise<() => Promise<void>> {
  const folders = [`${layout.incoming}/new`, `${layout.incoming}/cur`, layout.config].map((folder) =>
    site.path(folder),
  );
  // Files are ignored so that a backlog is not watched one by one; raw events come regardless.
  const watcher = watch(folders, {
    depth: 0,
    ignoreInitial: true,
    ignored: (file) => !folders.includes(file),
  });
  watcher.on('raw', onEvent).on('error', (error) => {
    // For a watcher these two codes mean the kernel's limits, and not a full disk or too many files.
    const remedy = /^(?:ENOSPC|EMFILE)$/.test(codeOf(error) ?? '')
      ? ' Raise fs.inotify.max_user_watches and max_user_instances with sysctl.'
      : '';
    onNotice?.(`Changes are only noticed every 5 seconds: ${messageOf(error)}.${remedy}`);
  });
  await once(watcher, 'ready').catch(() => undefined);
  return () => watcher.close();
}
