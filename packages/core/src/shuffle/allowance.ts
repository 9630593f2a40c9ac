import type { MemoryLease } from '../storage/memory.js';
import type { Workspace } from './workspace.js';

/** With less than this an operator would spend its time on files, so it takes this much anyway. */
export const WORKING_MINIMUM = 256 * 1024;

/**
 * An operator's lease, cheap enough to consult for every record. Each refusal raises the amount
 * that it takes without asking, up to the working minimum: with no memory to be had an operator
 * spills at once, and still finishes in good time.
 */
export class Allowance {
  private readonly lease: MemoryLease;
  private granted = 0;

  constructor(
    workspace: Workspace,
    private minimum = 0,
  ) {
    this.lease = workspace.lease();
  }

  /** Whether the operator may hold `bytes` in all. If not, it must spill. */
  covers(bytes: number): boolean {
    return bytes <= this.granted || this.extend(bytes);
  }

  release(): void {
    this.lease.resize(0);
    this.granted = 0;
  }

  private extend(bytes: number): boolean {
    // A little more than is needed, so that the next record does not have to ask.
    const wanted = Math.ceil(bytes + bytes / 16);
    if (this.lease.resize(wanted)) this.granted = wanted;
    else if (bytes <= this.minimum) this.granted = this.minimum;
    else this.minimum = Math.min(this.minimum * 2 + 512, WORKING_MINIMUM);
    return bytes <= this.granted;
  }
}
