// A thread that reads the site for visitors. It can be stopped in mid-step, which the thread with the mail cannot.
import os from 'node:os';
import { workerData } from 'piscina';
import { Site } from '../site/site.js';
import type { Answer, LinkRequest, Question } from './exchange.js';
import { Reception } from './reception.js';
import { mailLinks } from './sign-in/mail.js';

const { root, options } = workerData as ReturnType<Site['opening']>;
const site = new Site(root, options);
const reception = new Reception(site);

// Mail comes first. Only on Linux is a priority that of one thread, and not of its process.
if (process.platform === 'linux') {
  try {
    os.setPriority(Math.min(19, os.getPriority() + 5));
  } catch {
    // A sandbox may forbid the call.
  }
}

export type Job = { question: Question } | { link: LinkRequest } | { isWarmUp: true };

export default async function work(job: Job): Promise<Answer | undefined> {
  if ('question' in job) return reception.answer(job.question);
  if ('link' in job) await mailLinks(site, job.link);
  return undefined;
}
