/** A sleep that can be cut short, even before it has begun. */
export class Alarm {
  private rung = false;
  private wake?: () => void;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  async sleep(milliseconds: number): Promise<void> {
    if (!this.rung) {
      const timer = setTimeout(this.ring, milliseconds);
      await new Promise<void>((resolve) => (this.wake = resolve));
      clearTimeout(timer);
    }
    this.rung = false;
  }
}
