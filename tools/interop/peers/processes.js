// Runs the programs that peers are made of.
import { spawn } from 'node:child_process';

/** Enough of a failed program's output to hold a Java stack trace. */
const SHOWN_CHARACTERS = 8000;

/** Runs a command to its end and gives its standard output, or fails with what it printed. */
export function run(command, args, { env, input, cwd } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
    let output = '';
    let errors = '';
    child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (errors += text));
    // A program that ends without reading its input is judged by its exit code.
    child.stdin.on('error', () => {}).end(input);
    child.on('error', reject).on('close', (code, signal) => {
      if (code === 0) return resolve(output);
      const printed = output.slice(-SHOWN_CHARACTERS / 4) + errors.slice(-SHOWN_CHARACTERS);
      reject(new Error(`${command} ended with ${code ?? signal}:\n${printed}`));
    });
  });
}
