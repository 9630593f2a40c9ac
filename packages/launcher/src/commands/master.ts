import { importPackage } from '../packages.js';
import { logLine, numeric, parseFlags, stopOnSignal, type Command } from './command.js';

export const command: Command = {
  usage: `Usage: firesteel master [options]

Runs a standalone cluster's master, which gives the workers' cores to applications.

  --host <address>      The address to listen on (127.0.0.1)
  --port <number>       The port to listen on (7077)
  --secret-file <path>  The cluster's secret. The default is FIRESTEEL_SECRET, or the file
                        FIRESTEEL_SECRET_FILE, or ~/.firesteel/secret, which is made if need be`,

  async run(args) {
    const { flags } = parseFlags('master', args, ['host', 'port', 'secret-file']);
    const { startMaster } = await importPackage<{
      startMaster(options: object): Promise<{ stop(): Promise<void> }>;
    }>('executor-cluster', 'firesteel master');
    const { host, port, 'secret-file': secretFile } = flags;
    stopOnSignal(await startMaster({ host, port: numeric(port), secretFile, log: logLine }));
  },
};
