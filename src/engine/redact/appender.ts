import { withFile } from '../../disk/read.js';
import { writeAll } from '../../disk/write.js';

/** Many lines go out in one call. */
export class Appender {
  private file = '';
  private lines = '';

  add(file: string, line: string): void {
    if (file !== this.file || this.lines.length > 2 ** 18) this.flush();
    [this.file, this.lines] = [file, this.lines + line];
  }

  flush(): void {
    if (this.lines !== '') withFile(this.file, 'a', (fd) => writeAll(fd, Buffer.from(this.lines)));
    this.lines = '';
  }
}
