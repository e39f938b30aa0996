// Starts program after program from a shell that stays. Node needs several times as long for a start as sendmail
// needs for its work, and more the more memory is in use. The shell gets the words as data, and interprets none.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { describeFailure, type Ended, type Running, runProgram, startProgram } from '../../disk/program.js';
import { orUndefined } from '../../errors/failures.js';

/**
 * It reads a count and that many words, a line each. The trap lets it report a mail that was sent, and clean up,
 * when a signal comes for all of a service or we have died.
 */
const script = `trap : TERM PIPE
moinspool_folder=$1
while read -r moinspool_count; do
  set --
  while [ $# -lt "$moinspool_count" ]; do
    IFS= read -r moinspool_word || break 2
    set -- "$@" "$moinspool_word"
  done
  (exec "$@") < "$moinspool_folder/input" 2>&1
  printf '\\n%s %d\\n' "$moinspool_folder" $?
done
rm -rf "$moinspool_folder"`;

/** Runs one program at a time. */
class Shell {
  isAlive = true;
  private readonly folder = fs.mkdtempSync(path.resolve(tmpdir(), 'moinspool-'));
  private readonly running: Running;
  private output = '';
  private onEnd?: (end: Ended) => void;

  constructor(cwd?: string) {
    this.running = startProgram(['/bin/sh', '-c', script, 'sh', this.folder], { cwd, detached: true });
    this.running.child.stdout.setEncoding('utf8').on('data', (text: string) => this.hear(text));
    this.running.child.on('exit', () => this.lose()).on('error', () => this.lose());
  }

  private hear(text: string): void {
    const [said = '', rest = ''] = (this.output += text).split(`\n${this.folder} `);
    const code = rest.includes('\n') ? parseInt(rest, 10) : undefined;
    this.output = code === undefined ? this.output.slice(-10_000) : '';
    if (code === undefined) return;
    const ending = code === 0 ? undefined : `exited with ${code}`;
    this.onEnd?.({ code, hasStarted: true, ending, said: said.slice(-1000) });
  }

  private lose(ending = 'gave no result, since the shell that starts it has ended'): void {
    this.isAlive = false;
    this.onEnd?.({ hasStarted: true, ending, said: this.output.slice(-1000) });
    this.running.child.stdio.forEach((stream) => stream?.destroy());
    fs.rm(this.folder, { recursive: true, force: true }, () => undefined);
  }

  /** Undefined, and nothing is started, if the input cannot be put into a file. */
  async run(
    command: readonly string[],
    input: Uint8Array | string,
    timeout?: number,
  ): Promise<Ended | undefined> {
    const file = `${this.folder}/input`;
    try {
      fs.writeFileSync(file, input, { flag: 'wx', mode: 0o600 });
    } catch {
      this.close();
      return undefined;
    }
    const expire = (): void => {
      this.running.kill();
      this.lose(`did not end within ${Number(timeout) / 1000}s, and was killed`);
    };
    const timer = timeout === undefined ? undefined : setTimeout(expire, timeout);
    this.running.child.stdin.write(`${[command.length, ...command].join('\n')}\n`);
    const end = await new Promise<Ended>((resolve) => (this.onEnd = resolve));
    clearTimeout(timer);
    fs.rmSync(file, { force: true });
    return end;
  }

  close(): void {
    this.running.child.stdin.end();
  }
}

export class Launcher {
  private idle: Shell[] = [];

  constructor(private readonly cwd: string) {}

  /** As `runProgram`, in `cwd`. What the shell cannot take, as for want of a temporary folder, is left to that. */
  readonly run: typeof runProgram = async (command, input, options) => {
    if (/[\n\0]/.test(command.join())) return runProgram(command, input, options);
    this.idle = this.idle.filter(({ isAlive }) => isAlive);
    const shell = this.idle.pop() ?? orUndefined(() => new Shell(this.cwd));
    const end = await shell?.run(command, input, options.timeout);
    if (!shell || !end) return runProgram(command, input, options);
    this.idle.push(shell);
    return { ...end, failure: end.ending && describeFailure(command[0] ?? '', end.ending, end.said) };
  };

  /** For when no program is running. */
  close(): void {
    for (const shell of this.idle.splice(0)) shell.close();
  }
}
