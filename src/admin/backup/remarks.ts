const mostOfAKind = 50;

/** What the administrator should know of a backup. */
export class Remarks {
  /** What the backup holds under another name or in another form. */
  readonly notes: string[] = [];
  /** What it lacks, or what is wrong with the site. */
  readonly warnings: string[] = [];

  add(kind: 'notes' | 'warnings', message: string): void {
    const { length } = this[kind];
    if (length <= mostOfAKind) this[kind].push(length < mostOfAKind ? message : 'There are more like these.');
  }
}
