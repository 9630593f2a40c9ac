/**
 * Starts and stops executor processes somewhere, and reports their ends. That is all: the backend
 * decides how many it wants, replaces those that end, and gives up on a crash loop.
 * A manager serves one context. It must hold nothing that keeps the process alive, except in `stop`.
 */
export interface ClusterManager {
  /** The master that it stands for, such as `yarn`. */
  readonly name: string;
  /** Whether its processes see the driver's files at the same paths, so that no package need travel. */
  readonly sharesDisk?: boolean;
  /** Called first. Nothing is launched until it resolves; if it rejects, every job fails. */
  start(application: ManagedApplication): void | Promise<void>;
  /** Asks for one process, which may have to wait for room. A rejection counts as its end. */
  launch(launch: ExecutorLaunch): void | Promise<void>;
  /** Ends a process that may be paused or cut off, or withdraws the request. It may have ended already. */
  kill(id: string): void | Promise<void>;
  /** A sentence on why launches are still waiting, if it knows. It explains a `startTimeout`. */
  obstacle?(): string | undefined;
  /** Ends what is left and releases everything. It is called once `start` has settled, either way. */
  stop(): Promise<void>;
}

/** The application, as its manager sees it. */
export interface ManagedApplication {
  readonly name: string;
  /** The `localDir` option, if it was given. */
  readonly localDir: string | undefined;
  /** Reports the end of a process. Unknown and repeated ids are ignored. */
  ended(id: string, end: ProcessEnd): void;
  /** Changes how many processes the backend keeps. */
  resize(executors: number): void;
  warn(message: string): void;
  /** No executor can be had. Every job fails with this error, now and later. */
  fail(error: Error): void;
}

export interface ProcessEnd {
  /** Ends the sentence "The executor was lost because …". */
  readonly reason: string;
  /** True if neither the process nor its task was the cause, as when it is preempted. */
  readonly blameless?: boolean;
}

/** How to start one executor process. Its machine needs nothing but Node. */
export interface ExecutorLaunch {
  /** Digits, never used twice in an application. */
  readonly id: string;
  /** The first word is `node`, which a manager may replace with a path. For a shell, quote each word. */
  readonly command: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /**
   * More variables, the same for all of an application's processes. Keep their values out of logs,
   * command lines and anything that others can read.
   */
  readonly secretEnv: Readonly<Record<string, string>>;
  readonly cores: number;
  /** The bytes to reserve for the whole process: its threads' heaps, and room beside them. */
  readonly memory: number;
}
