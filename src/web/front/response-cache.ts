// Public responses, held for the next visitor. None is given out without a fresh look at the files that it came from.
import { setImmediate } from 'node:timers/promises';
import { stampOf } from '../../disk/read.js';
import { limits } from '../limits.js';
import type { WebResponse } from '../responses.js';

const sizeOf = (target: string, { body }: WebResponse): number =>
  (body?.length ?? 0) + 2 * target.length + 2048;

export class ResponseCache {
  private readonly held = new Map<string, { result: WebResponse; until: number }>();
  private size = 0;
  /** The requests that arrive in one turn of the event loop share one look at each file, made after the last of them. */
  private round?: Promise<Map<string, string>>;

  put(target: string, result: WebResponse): void {
    this.drop(target);
    if (!result.keep || sizeOf(target, result) > limits.cache / 4) return;
    this.held.set(target, { result, until: performance.now() + result.keep.time });
    this.size += sizeOf(target, result);
    for (const oldest of this.held.keys()) {
      if (this.size <= limits.cache) break;
      this.drop(oldest);
    }
  }

  private drop(target: string): void {
    const found = this.held.get(target);
    if (found && this.held.delete(target)) this.size -= sizeOf(target, found.result);
  }

  async get(target: string): Promise<WebResponse | undefined> {
    const found = this.held.get(target);
    if (!found || found.until < performance.now()) return undefined;
    const seen = await (this.round ??= setImmediate(new Map<string, string>()));
    this.round = undefined;
    const isCurrent = found.result.keep?.stamps.every(([file, stamp]) => {
      if (!seen.has(file)) seen.set(file, stampOf(file));
      return seen.get(file) === stamp;
    });
    return isCurrent ? found.result : undefined;
  }
}
