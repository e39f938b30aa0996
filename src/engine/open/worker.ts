// The entry of a worker thread.
import { workerData } from 'node:worker_threads';
import type { KeyringPlan } from '../../schemes/keyring-part.js';
import { Keyring } from '../../keys/keyring.js';
import type { Limits } from '../../mime/limits.js';
import type { Reading } from '../../reader/options.js';
import type { Pending } from '../../spool/pending.js';
import { takeTasks } from '../../threads/thread.js';
import { largeBuffersOf, openFile, type Opening, openSome } from './spool-file.js';

export interface WorkerSetup {
  root: string;
  keys: KeyringPlan;
  limits: Limits;
  reading: Reading;
}

export interface WorkerTask {
  files: readonly Pending[];
  now: number;
}

const { root, keys, limits, reading } = workerData as WorkerSetup;
const keyring = new Keyring(keys);

function openFiles({ files, now }: WorkerTask): Promise<Opening[]> {
  const context = { ...keyring.openingContext(limits, now), reading };
  return openSome(files, (pending) => openFile(root, pending, context));
}

takeTasks(openFiles, (result) => [...new Set(result.flatMap(largeBuffersOf))]);
