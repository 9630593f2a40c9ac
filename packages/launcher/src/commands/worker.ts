import { importPackage } from '../packages.js';
import { logLine, numeric, parseFlags, size, stopOnSignal, type Command } from './command.js';

export const command: Command = {
  usage: `Usage: firesteel worker firesteel://<host>:<port> [options]

Offers this machine to a master, and runs the executors that it asks for.

  --cores <number>      The cores to offer (all)
  --memory <size>       The memory to offer, such as 8g (all but 1g)
  --work-dir <path>     Where scratch files and cached packages go (~/.firesteel/work)
  --secret-file <path>  The cluster's secret. The default is FIRESTEEL_SECRET, or the file
                        FIRESTEEL_SECRET_FILE, or ~/.firesteel/secret`,

  async run(args) {
    const names = ['cores', 'memory', 'work-dir', 'secret-file'] as const;
    const { flags, operands } = parseFlags('worker', args, names, ["the master's URL"]);
    const { startWorker } = await importPackage<{
      startWorker(master: string, options: object): { stop(): Promise<void>; ended: Promise<void> };
    }>('executor-cluster', 'firesteel worker');
    const worker = startWorker(operands[0], {
      cores: numeric(flags.cores),
      memory: flags.memory && size(flags.memory, '--memory'),
      workDir: flags['work-dir'],
      secretFile: flags['secret-file'],
      log: logLine,
    });
    stopOnSignal(worker);
    await worker.ended;
  },
};
