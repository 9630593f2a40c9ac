import { eventLog, type Plugin } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import { importPackage } from './packages.js';

export interface MonitoringOptions {
  /**
   * Serves the web UI, at `sc.uiWebUrl`. It needs `@firesteel/ui`. By default it listens on
   * `127.0.0.1`, on the first free port from 4040.
   */
  ui?: boolean | { port?: number; host?: string; allowedHosts?: readonly string[] };
  /** A local directory for this run's event log, which `firesteel history` shows. */
  eventLogDir?: string;
}

/** Gives `make` the plugins that these options ask for, and stops them if it throws. */
export async function withMonitoring<T>(
  { ui = false, eventLogDir }: MonitoringOptions,
  make: (plugins: Plugin[]) => T,
): Promise<T> {
  if (typeof ui !== 'boolean' && (typeof ui !== 'object' || ui === null)) {
    throw badArgument('ui', 'true, false or an object such as { port: 4040 }', ui);
  }
  const plugins = eventLogDir === undefined ? [] : [eventLog(eventLogDir)];
  if (ui) {
    type Exports = { ui(options: object): Promise<Plugin> };
    const exports = await importPackage<Exports>('ui', 'The ui option');
    plugins.push(await exports.ui(ui === true ? {} : ui));
  }
  try {
    return make(plugins);
  } catch (error) {
    for (const plugin of plugins) await plugin.stop?.();
    throw error;
  }
}
