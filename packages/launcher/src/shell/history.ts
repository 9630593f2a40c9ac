import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const HISTORY_SIZE = 1000;

/** What is typed may hold secrets. */
const PRIVATE = { mode: 0o600 };

/** The lines typed in earlier shells. Each is appended as it comes, so shells can run side by side. */
export class History {
  private file = process.env.FIRESTEEL_HISTORY ?? join(homedir(), '.firesteel_history');

  /** Newest first. */
  load(): string[] {
    let lines: string[] = [];
    this.withFile((file) => {
      lines = readFileSync(file, 'utf8').split('\n').filter(Boolean);
      if (lines.length <= 2 * HISTORY_SIZE) return;
      writeFileSync(file, `${lines.slice(-HISTORY_SIZE).join('\n')}\n`);
    });
    return lines.slice(-HISTORY_SIZE).reverse();
  }

  add(line: string): void {
    if (line.trim()) this.withFile((file) => appendFileSync(file, `${line}\n`));
  }

  private withFile(use: (file: string) => void): void {
    if (!this.file) return;
    try {
      appendFileSync(this.file, '', PRIVATE);
      use(this.file);
    } catch (error) {
      console.error(`History will not be kept: ${(error as Error).message}`);
      this.file = '';
    }
  }
}
