/** The time is counted in this many steps, so a timeout is at most one step early. */
const STEPS = 10;

/**
 * A timeout that counts only the time in which this thread ran. After a pause or a long synchronous
 * call, an ordinary timer would fire before the messages that arrived meanwhile were read.
 */
export class Countdown {
  private left = STEPS;
  private readonly timer: NodeJS.Timeout;

  constructor(milliseconds: number, expired: () => void) {
    this.timer = setInterval(() => {
      if (--this.left > 0) return;
      this.cancel();
      expired();
    }, milliseconds / STEPS).unref();
  }

  restart(): void {
    this.left = STEPS;
  }

  cancel(): void {
    clearInterval(this.timer);
  }
}

export const inSeconds = (milliseconds: number): string => `${milliseconds / 1000} s`;
