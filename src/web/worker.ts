// A thread that reads the site for visitors. It can be stopped in mid-step, which the thread with the mail cannot.
import os from 'node:os';
import { workerData } from 'node:worker_threads';
import { Site } from '../site/site.js';
import { takeTasks } from '../threads/thread.js';
import type { LinkRequest, WebRequest } from './requests.js';
import type { WebResponse } from './responses.js';
import { Router } from './router.js';
import { mailLinks } from './sign-in/mail.js';

const { root, options } = workerData as ReturnType<Site['opening']>;
const site = new Site(root, options);
const router = new Router(site);

// Mail comes first. Only on Linux is a priority that of one thread, and not of its process.
if (process.platform === 'linux') {
  try {
    os.setPriority(Math.min(19, os.getPriority() + 5));
  } catch {
    // A sandbox may forbid the call.
  }
}

export type Job = { asked: WebRequest } | { link: LinkRequest } | { start: 'thread' | 'reading' };

takeTasks(async (job: Job): Promise<WebResponse | undefined> => {
  if ('asked' in job) return router.respond(job.asked);
  if ('link' in job) await mailLinks(site, job.link);
  else if (job.start === 'reading') await router.startReading();
  return undefined;
});
