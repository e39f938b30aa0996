// One run of "git fast-import". The branch moves once, at its end, so a kill leaves all of its commits or none.
import type { Revision } from '../history/revisions.js';
import { branch } from './branch.js';
import { committer, type Person } from './commit-message.js';
import type { Git, Running } from './git.js';

/** Git holds a table of all that one run writes, and a kill loses that run's work. */
const most = { commits: 5000, bytes: 256 * 2 ** 20 };

/** A smaller text gains too little from being stored as a difference. */
const worthComparing = 4096;

const quoted = (path: string): string => `"${path.replace(/["\\]/g, '\\$&')}"`;

function identOf({ name, address }: Person, time: string): string {
  return `${name} <${address}> ${Math.max(0, Math.floor(Date.parse(time) / 1000) || 0)} +0000`;
}

export class FastImport {
  private readonly running: Running;
  /** The end of what git has printed. */
  private printed = '';
  private commits = 0;
  private bytes = 0;
  private marks = 0;
  private lastCommit?: number;
  private lastBlob?: string;

  /** Git refuses to move the branch if someone has added to it since `tip`. */
  constructor(
    git: Git,
    private readonly tip: string | undefined,
  ) {
    this.running = git.start('fast-import', '--quiet', '--done');
    this.running.child.stdout
      .setEncoding('utf8')
      .on('data', (text: string) => (this.printed = (this.printed + text).slice(-100)));
  }

  get isFull(): boolean {
    return this.commits >= most.commits || this.bytes >= most.bytes;
  }

  private async write(...pieces: (string | Buffer)[]): Promise<void> {
    const { child, ended } = this.running;
    for (const piece of pieces) {
      this.bytes += piece.length;
      // A write fails only when git has ended, and git knows why.
      if (await new Promise((resolve) => child.stdin.write(piece, resolve))) await ended;
    }
  }

  /** Gives a name for the bytes, which holds until the end of this run. `like` names an earlier version of them. */
  async blob(data: Buffer, like?: string): Promise<string> {
    const mark = `:${++this.marks}`;
    // Git stores a blob as its difference from the one that it last wrote or printed, and no repack looks for a better one.
    if (like && like !== this.lastBlob && data.length >= worthComparing)
      await this.write(`cat-blob ${like}\n`);
    this.lastBlob = mark;
    await this.write(`blob\nmark ${mark}\ndata ${data.length}\n`, data, '\n');
    return mark;
  }

  /** `files` gives each path that changes its blob, or undefined to remove it. */
  async commit(
    { by, time, imported }: Revision,
    author: Person,
    message: string,
    files: ReadonlyMap<string, string | undefined>,
  ): Promise<void> {
    const lines = [
      `commit ${branch}`,
      `mark :${++this.marks}`,
      `author ${identOf(author, by?.signed ?? imported?.date ?? time)}`,
      `committer ${identOf(committer, time)}`,
      `data ${Buffer.byteLength(message)}\n${message}`,
      ...(this.commits++ === 0 && this.tip ? [`from ${this.tip}`] : []),
      ...Array.from(files, ([path, blob]) =>
        blob ? `M 100644 ${blob} ${quoted(path)}` : `D ${quoted(path)}`,
      ),
    ];
    this.lastCommit = this.marks;
    await this.write(`${lines.join('\n')}\n\n`);
  }

  /** Gives the new tip. */
  async finish(): Promise<string | undefined> {
    this.running.child.stdin.end(`${this.lastCommit ? `get-mark :${this.lastCommit}\n` : ''}done\n`);
    await this.running.ended;
    return this.lastCommit ? this.printed.trim().split('\n').at(-1) : this.tip;
  }
}
