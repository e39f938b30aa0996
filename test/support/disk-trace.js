// Watches every change that the product makes to a site, and works out what a crash at each point
// could leave: after a kill, everything; after a power cut, only what was synced, or any part more.
import fs from 'node:fs';
import path from 'node:path';
import extra from 'fs-extra';
import { sha256 } from './files.js';

const real = { ...fs };
const realExtra = { ...extra };
const extraCalls = ['ensureDirSync', 'removeSync', 'copySync'];
const changingCalls = [
  'openSync',
  'writeSync',
  'renameSync',
  'unlinkSync',
  'mkdirSync',
  'rmdirSync',
  'truncateSync',
  'linkSync',
  'copyFileSync',
];

/** Caches and locks may be lost or torn at will. */
const isDisposable = (name) => /\.cache$|lock$/.test(name);

/** Runs `action` with `around(call, args, proceed)` in place of each changing call and sync of node:fs and fs-extra. */
export async function withFileCalls(around, action) {
  const patched = Object.fromEntries(
    [...changingCalls, 'fsyncSync'].map((call) => [
      call,
      (...args) => around(call, args, () => real[call](...args)),
    ]),
  );
  const later = (call) => (argument, done) => {
    try {
      patched[call](argument);
      setImmediate(() => done(null));
    } catch (error) {
      setImmediate(() => done(error));
    }
  };
  Object.assign(fs, patched, { fsync: later('fsyncSync'), unlink: later('unlinkSync') });
  Object.assign(extra, patched);
  for (const call of extraCalls)
    extra[call] = (...args) => around(call, args, () => realExtra[call](...args));
  try {
    return await action();
  } finally {
    for (const call of [...Object.keys(patched), 'fsync', 'unlink']) fs[call] = real[call];
    for (const call of [...Object.keys(patched), ...extraCalls]) extra[call] = realExtra[call];
  }
}

export function changesDisk(call, args) {
  return call !== 'openSync' || /[wa]/.test(String(args[1]));
}

/** The same without real syncs, for runs that are not watched. */
export function withoutSyncs(action) {
  return withFileCalls((call, _, proceed) => (call === 'fsyncSync' ? undefined : proceed()), action);
}

/** A disk is a map from inode to a file's bytes or a folder's entries. */
class Tracer {
  /** Holding every inode open keeps its number from being used again. */
  pins = new Map();
  current = new Map();
  /** For each folder, the folders that it has renamed files into since those were synced. */
  renamedInto = new Map();
  states = new Map();

  constructor(spool) {
    this.spool = spool;
    this.top = this.read(spool);
    this.synced = new Map(this.current);
  }

  read(file) {
    const stat = real.lstatSync(file);
    if (!this.pins.has(stat.ino)) this.pins.set(stat.ino, real.openSync(file, 'r'));
    const names = stat.isDirectory()
      ? real.readdirSync(file).filter((name) => !isDisposable(name))
      : undefined;
    const content =
      names?.sort().map((name) => [name, this.read(path.join(file, name))]) ?? real.readFileSync(file);
    const key = names ? JSON.stringify(content) : sha256(content);
    if (this.current.get(stat.ino)?.key !== key)
      this.current.set(stat.ino, { content, key, isFolder: names !== undefined });
    return stat.ino;
  }

  around(call, args, proceed) {
    if (this.busy || !changesDisk(call, args)) return proceed();
    this.busy = true;
    try {
      if (call !== 'fsyncSync') return proceed();
      const { ino } = real.fstatSync(args[0]);
      if (this.current.has(ino)) this.synced.set(ino, this.current.get(ino));
      for (const targets of this.renamedInto.values()) targets.delete(ino);
      return undefined;
    } finally {
      if (call === 'renameSync') {
        const [from, to] = args.map((file) => real.statSync(path.dirname(file)).ino);
        this.renamedInto.set(from, new Set([...(this.renamedInto.get(from) ?? []), to]));
      }
      this.read(this.spool);
      this.noteCrashes(`${call} ${args.filter((arg) => typeof arg === 'string').join(' ')}`);
      this.busy = false;
    }
  }

  noteCrashes(after) {
    const dirty = [...this.current.keys()].filter((ino) => this.current.get(ino) !== this.synced.get(ino));
    this.note(`a kill after ${after}`, dirty, true);
    this.note(`a power cut after ${after}`, []);
    for (const ino of dirty) this.note(`a power cut that spared one unsynced change, after ${after}`, [ino]);
  }

  /** Notes the state in which, of all unsynced changes, those to `kept` reached the disk. */
  note(how, kept, isKill = false) {
    // A rename is one step: where the old name is gone, the new one is there.
    const reached = new Set(kept.flatMap((ino) => [ino, ...(this.renamedInto.get(ino) ?? [])]));
    const entries = [];
    const walk = (name, ino) => {
      const { isFolder } = this.current.get(ino);
      const version = reached.has(ino) ? this.current.get(ino) : this.synced.get(ino);
      entries.push({
        name,
        data: isFolder ? undefined : (version?.content ?? Buffer.alloc(0)),
        key: isFolder ? '/' : version?.key,
      });
      if (isFolder) for (const [child, inner] of version?.content ?? []) walk(`${name}/${child}`, inner);
    };
    walk('spool', this.top);
    const id = sha256(entries.map(({ name, key }) => `${name} ${key ?? sha256('')}`).join('\n'));
    this.states.set(id, { id, how, entries, ...this.states.get(id), ...(isKill && { isKill }) });
  }
}

/** Runs `action` and gives every distinct state that a crash during it could leave of the site's spool. */
export async function crashStates(root, action) {
  const tracer = new Tracer(path.join(root, 'spool'));
  try {
    await withFileCalls((...call) => tracer.around(...call), action);
  } finally {
    for (const fd of tracer.pins.values()) real.closeSync(fd);
  }
  return [...tracer.states.values()];
}

/** Makes `state` the site's spool. Mail that `inputs` holds is linked, so that it is the same file as before. */
export function restore(root, state, inputs) {
  fs.rmSync(path.join(root, 'spool'), { recursive: true });
  for (const { name, data } of state.entries) {
    const [file, input] = [path.join(root, name), path.join(inputs, path.basename(name))];
    if (!data) fs.mkdirSync(file);
    else if (name.startsWith('spool/incoming/')) fs.linkSync(input, file);
    else fs.writeFileSync(file, data);
  }
}
