// Times one whole process, and watches the memory of all that it starts.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const SAMPLE_MS = 100;

function readProc(path) {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

function family(pid) {
  let threads;
  try {
    threads = readdirSync(`/proc/${pid}/task`);
  } catch {
    return [];
  }
  const children = threads.flatMap(
    (thread) => readProc(`${pid}/task/${thread}/children`).match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap(family)];
}

/** The larger of the family's resident memory now and any member's own peak. 0 without /proc. */
function residentBytes(pid) {
  const statuses = family(pid).map((member) => readProc(`${member}/status`));
  const field = (name) =>
    statuses.map((text) => 1024 * (new RegExp(`${name}:\\s*(\\d+)`).exec(text)?.[1] ?? 0));
  return Math.max(
    field('VmRSS').reduce((a, b) => a + b, 0),
    ...field('VmHWM'),
  );
}

/**
 * Runs a side's program. A second job is left out of `seconds` and `peakBytes`, so that they are
 * those of a process that runs the job once.
 */
export function measure({ command: [file, ...args], env }, extraArgs) {
  return new Promise((resolve, reject) => {
    const started = performance.now();
    const elapsed = () => (performance.now() - started) / 1000;
    const child = spawn(file, [...args, ...extraArgs], {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const jobs = [];
    let peakBytes = 0;
    let errors = '';
    const sample = () => (peakBytes = Math.max(peakBytes, residentBytes(child.pid)));
    const sampler = setInterval(sample, SAMPLE_MS);
    child.stderr.on('data', (text) => (errors = (errors + text).slice(-6000)));
    createInterface(child.stdout).on('line', (line) => {
      if (!line.startsWith('{"seconds"')) return;
      if (jobs.push({ ...JSON.parse(line), at: elapsed() }) === 1) sample();
      clearInterval(sampler);
    });
    child.on('error', reject).on('close', (code) => {
      clearInterval(sampler);
      if (code !== 0 || jobs.length === 0) return reject(new Error(`${file} failed:\n${errors}`));
      const [first, last] = [jobs[0], jobs.at(-1)];
      resolve({
        seconds: elapsed() - (last.at - first.at),
        firstResultSeconds: first.at,
        jobSeconds: last.seconds,
        peakBytes,
        answers: jobs.map(({ answer }) => answer),
      });
    });
  });
}
