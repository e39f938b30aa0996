import { collectJob } from './collect.js';
import type { Job, JobContext, JobName } from './job.js';
import { mirrorJob } from './mirror.js';
import { scanJob } from './scan.js';
import { sendJob } from './send.js';

/** What `run`, `watch` and `serve` do, side by side. A job that does not take mail in waits to be woken by one that does. */
export const jobs: Record<JobName, { make: (context: JobContext) => Job; takesMailIn: boolean }> = {
  collect: { make: collectJob, takesMailIn: true },
  scan: { make: scanJob, takesMailIn: true },
  send: { make: sendJob, takesMailIn: false },
  mirror: { make: mirrorJob, takesMailIn: false },
};
