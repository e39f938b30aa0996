// A line on the terminal that tells how far a long job has come.
import { printable } from '../../errors/printable.js';

/** A job that ends sooner shows nothing. */
const patience = 500;
const redrawEvery = 100;
const erase = '\r\x1b[K';

type Screen = Pick<NodeJS.WriteStream, 'write'> & { isTTY?: boolean; columns?: number };

export class Progress {
  private text = '';
  private shown = '';
  private due: number;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly screen: Screen = process.stderr,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.due = screen.isTTY && process.env.TERM !== 'dumb' ? now() + patience : Infinity;
  }

  /** Cheap enough to call for every item. It draws by itself, since a busy job lets no timer fire. */
  show(text: string): void {
    if (this.due === Infinity) return;
    this.text = text;
    const wait = this.due - this.now();
    if (wait <= 0) this.draw();
    else this.timer ??= setTimeout(() => this.draw(), wait).unref();
  }

  /** A callback that shows, for `pages`, "3 of 20 pages". */
  counting(things: string): (done: number, total: number) => void {
    return (done, total) => this.show(`${done} of ${total} ${things}`);
  }

  /** Makes room for other output. The next `show` brings the line back. */
  clear(): void {
    this.stopTimer();
    if (this.shown === '') return;
    this.screen.write(erase);
    this.shown = '';
    this.due = this.now();
  }

  private draw(): void {
    this.stopTimer();
    // A line that wraps could not be erased.
    const line = printable(this.text).slice(0, (this.screen.columns || 80) - 1);
    if (line !== this.shown) this.screen.write(erase + line);
    this.shown = line;
    this.due = this.now() + redrawEvery;
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}

/** Runs a job with a line on standard error, and clears that however the job ends. */
export async function withProgress<T>(job: (progress: Progress) => Promise<T>): Promise<T> {
  const progress = new Progress();
  try {
    return await job(progress);
  } finally {
    progress.clear();
  }
}
