import { importPackage } from '../packages.js';
import { numeric, parseFlags, stopOnSignal, type Command } from './command.js';

export const command: Command = {
  usage: `Usage: firesteel history <directory> [options]

Serves the web UI for every run whose event log is in the directory, until Ctrl-C.
A program writes one with createContext({ eventLogDir }). This needs @firesteel/ui.

  --host <address>         The address to listen on (127.0.0.1). There is no login
  --port <number>          The port to listen on (the first free one from 18080)
  --allowed-hosts <a,b,…>  More names that browsers may use for the server, such as a proxy's`,

  async run(args) {
    const names = ['host', 'port', 'allowed-hosts'] as const;
    const { flags, operands } = parseFlags('history', args, names, ['a directory of event logs']);
    const { startHistory } = await importPackage<{
      startHistory(from: string, options: object): Promise<{ url: string; stop(): Promise<void> }>;
    }>('ui', 'firesteel history');
    const server = await startHistory(operands[0], {
      host: flags.host,
      port: numeric(flags.port),
      allowedHosts: flags['allowed-hosts']?.split(','),
    });
    stopOnSignal(server);
    console.log(`The runs in ${operands[0]} are at ${server.url}`);
  },
};
