import { setImmediate } from 'node:timers/promises';

const slice = 5;

/** The mirror shares a thread with the mail and the web view. Awaiting this in a loop gives them their turn. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < slice) return;
    await setImmediate();
    since = performance.now();
  };
}
