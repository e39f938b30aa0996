// The terminal of whoever started the command, whatever has become of standard input and output.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ReadStream } from 'node:tty';
import { tryLock, withLock } from '../../disk/lock.js';
import { LocalFault, orUndefined } from '../../errors/failures.js';

const device = '/dev/tty';

/** What Linux knows of the controlling terminal; see proc(5). */
function controllingTerminal(): { number?: string; isInBackground: boolean } {
  const stat = orUndefined(() => fs.readFileSync('/proc/self/stat', 'latin1')) ?? '';
  const [, , group, , number, foreground] = stat.replace(/^.*\) /s, '').split(' ');
  return { number, isInBackground: group !== foreground };
}

/**
 * A program that has taken all three streams does not expect a question, even if it has a terminal. A job in the
 * background would be stopped by asking one.
 */
export function canAsk(): boolean {
  if (!(process.stderr.isTTY || process.stdout.isTTY || process.stdin.isTTY)) return false;
  try {
    fs.closeSync(fs.openSync(device, 'r+'));
  } catch {
    return false;
  }
  return !controllingTerminal().isInBackground;
}

/** Not the device itself: /dev/tty is one file for all terminals, and the real one may be another user's. */
function lockFile(): string | undefined {
  const uid = process.geteuid?.() ?? 0;
  const folder = path.join(os.tmpdir(), `moinspool-${uid}`);
  const file = path.join(folder, `terminal-${controllingTerminal().number ?? 'any'}.lock`);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stat = fs.lstatSync(folder);
    if (!stat.isDirectory() || stat.uid !== uid || stat.mode & 0o022) return undefined;
    tryLock(file)?.();
    return file;
  } catch {
    // Prompts that may overlap are better than none.
    return undefined;
  }
}

/** Waits until no other command asks anything on this terminal, and keeps them waiting while `dialogue` runs. */
export function takeTurn<T>(dialogue: () => Promise<T>): Promise<T> {
  const file = lockFile();
  return file === undefined ? dialogue() : withLock(file, dialogue);
}

export function tell(text: string): void {
  fs.writeFileSync(device, text);
}

/** The keyboard, with the echo turned off. */
function openRaw(): ReadStream {
  const fd = fs.openSync(device, 'r+');
  const keyboard = new ReadStream(fd);
  // Where it can, libuv opens the device anew, and then never closes the descriptor that it was given.
  if ((keyboard as { _handle?: { fd: number } })._handle?.fd !== fd) fs.closeSync(fd);
  return keyboard.setRawMode(true);
}

const [interrupt, endOfInput, eraseLine] = ['\x03', '\x04', '\x15'];

/** Undefined after Ctrl-C. */
async function readLine(keyboard: ReadStream, hasLines: boolean): Promise<string | undefined> {
  let typed: string[] = [];
  for await (const chunk of keyboard.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
    for (const key of chunk as string) {
      if (key === interrupt) return undefined;
      const isBreak = key === '\r' || key === '\n';
      if (key === endOfInput ? hasLines || typed.length === 0 : isBreak && !hasLines) return typed.join('');
      if (key === '\x7f' || key === '\b') typed.pop();
      else if (key === eraseLine) typed = [];
      else if (key >= ' ' || key === '\t' || isBreak) typed.push(key);
    }
  }
  return '';
}

/** Reads a line without showing it, or with `hasLines`, all up to Ctrl-D. */
export async function askInSecret(prompt: string, hasLines = false): Promise<string> {
  const keyboard = openRaw();
  // Any Node program that ends, such as our neighbour in a pipeline, puts the terminal back as it found it.
  const keepingQuiet = setInterval(() => openRaw().destroy(), 25);
  let line;
  try {
    tell(prompt);
    line = await readLine(keyboard, hasLines);
  } finally {
    clearInterval(keepingQuiet);
    keyboard.setRawMode(false).destroy();
    tell('\n');
  }
  if (line !== undefined) return line;
  // As the terminal would have done: the whole pipeline is interrupted, and so is the script that runs it.
  process.kill(0, 'SIGINT');
  throw new LocalFault('Interrupted before a passphrase was given.');
}
