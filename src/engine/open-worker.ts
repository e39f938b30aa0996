// The entry of a worker thread.
import { workerData } from 'piscina';
import type { Limits } from '../mime/limits.js';
import type { Pending } from '../site/incoming.js';
import { Keyring, type KeyringPlan } from '../site/keyring.js';
import { openFile, type Opening, weightOf } from './open-file.js';

export interface WorkerSetup {
  root: string;
  keys: KeyringPlan;
  limits: Limits;
}

export interface WorkerTask {
  files: readonly Pending[];
  now: number;
}

/** Small files can hold much, so a task ends early rather than send back more than about this. */
const mostWeight = 4 * 2 ** 20;

const { root, keys, limits } = workerData as WorkerSetup;
const keyring = new Keyring(keys);

/** Opens the first of `files`, and as many more as fit. */
export default async function openFiles({ files, now }: WorkerTask): Promise<Opening[]> {
  const results: Opening[] = [];
  let weight = 0;
  for (const pending of files) {
    const result = await openFile(root, pending, { keys: keyring, limits, now });
    results.push(result);
    if ((weight += weightOf(result)) >= mostWeight || (result.kind === 'fault' && result.holdsOthers)) break;
  }
  return results;
}
