import type { ExecutorLaunch, ProcessEnd } from '../manager.js';

export type ToDelegate<Settings = unknown> =
  | { readonly type: 'start'; readonly appName: string; readonly settings: Settings }
  | { readonly type: 'launch'; readonly launch: ExecutorLaunch }
  | { readonly type: 'kill'; readonly id: string }
  | { readonly type: 'finish'; readonly exitCode: number };

export type FromDelegate =
  | { readonly type: 'ended'; readonly id: string; readonly end: ProcessEnd }
  /** Why executors are not being started, or nothing if they are. */
  | { readonly type: 'obstacle'; readonly text: string | undefined }
  | { readonly type: 'warning' | 'failed'; readonly text: string };

export type Tell = (message: FromDelegate) => void;

/** Deals with a cluster for a driver, from a process of its own. */
export interface Delegate {
  /** Resolves, soon after `finish` at the latest, when all is released. It never rejects. */
  run(): Promise<void>;
  launch(launch: ExecutorLaunch): void;
  kill(id: string): void;
  /** `failure` is a sentence, or empty if the program ended well. The first call counts. */
  finish(failure: string): void;
}

/** The whole of a delegate's process. It exits when the delegate has run. */
export function serveDelegate<Settings>(
  create: (appName: string, settings: Settings, tell: Tell) => Delegate,
): void {
  let delegate: Delegate | undefined;
  let sent: Promise<unknown> = Promise.resolve();
  // The callback also takes the error, if the driver is gone.
  const tell: Tell = (message) => void (sent = new Promise((done) => process.send!(message, done)));

  process.stderr.on('error', () => {});
  process.on('message', (message: ToDelegate<Settings>) => {
    if (message.type === 'start') {
      // The driver may have gone while this process was loading.
      if (!process.connected) process.exit();
      delegate = create(message.appName, message.settings, tell);
      void delegate.run().then(() => sent.then(() => process.exit()));
    } else if (message.type === 'launch') delegate?.launch(message.launch);
    else if (message.type === 'kill') delegate?.kill(message.id);
    else if (message.exitCode === 0) delegate?.finish('');
    else delegate?.finish(`The driver exited with code ${message.exitCode}.`);
  });
  process.on('disconnect', () => delegate?.finish('The driver was killed.'));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => delegate?.finish(`The driver's machine sent ${signal}.`));
  }
}
