import type { ScanOptions, ScanResult } from '../../engine/scan.js';
import type { Failure } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';

export type JobName = 'collect' | 'scan' | 'send' | 'mirror';

export interface JobOptions extends ScanOptions {
  /** Counts the revisions that go into the git mirror. */
  onMirrorProgress?: (done: number, total: number) => void;
  /** Gets what made a job other than the scan fail in a single run. */
  onFault?: (fault: Failure) => void;
  onScanned?: (result: ScanResult) => void;
}

export interface JobContext extends JobOptions {
  site: Site;
  /** True for `watch` and `serve`. Otherwise the jobs end when none has work. */
  isLasting: boolean;
  /** Asks for a turn of a job, after the one that it may be in. */
  wake: (name: JobName) => void;
}

export interface Turn {
  /** In so many milliseconds the job has more to do. A single run does not stay for that. */
  wait?: number;
  /** Its work goes on in the background, and it will wake itself. */
  isWorking?: boolean;
}

export interface Job {
  /** Does what is due. A job's turns never overlap. */
  turn(): Promise<Turn>;
  close?(): Promise<unknown>;
}
