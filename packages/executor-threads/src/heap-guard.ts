import type { Session } from 'node:inspector';
import type { Worker } from 'node:worker_threads';

const POLL_MS = 25;

/** The guard costs each thread some 50 ms, so it waits until memory has grown by this share of a heap. */
const ARMING_SHARE = 1 / 3;

/**
 * Keeps a thread that runs out of heap from ending the whole process.
 *
 * Node gives such a thread 16 MB more in which to stop, and V8 aborts the process if the allocation
 * that hit the limit is larger, as that of a growing Map or array is. With a debugger attached, V8
 * raises the limit fourfold and pauses the thread instead. So the guard attaches one, through an
 * in-process session that opens no port, and ends the thread when it pauses for that reason.
 */
export class HeapGuard {
  private readonly watched = new Map<number, { worker: Worker; onExhausted(): void }>();
  /** The inspector's session for each thread, by thread id. */
  private readonly sessionIds = new Map<number, string>();
  private readonly poll: NodeJS.Timeout;
  private session: Session | undefined;
  private stopped = false;

  constructor(heapBytes: number) {
    const threshold = process.memoryUsage.rss() + heapBytes * ARMING_SHARE;
    this.poll = setInterval(() => {
      if (process.memoryUsage.rss() < threshold) return;
      clearInterval(this.poll);
      this.arm().catch(() => {
        // This Node has no inspector, so only its own margin protects the process.
      });
    }, POLL_MS).unref();
  }

  /** `onExhausted` is called just before the thread is ended. */
  watch(worker: Worker, onExhausted: () => void): void {
    const { threadId } = worker;
    this.watched.set(threadId, { worker, onExhausted });
    worker.once('exit', () => {
      this.watched.delete(threadId);
      this.sessionIds.delete(threadId);
    });
  }

  stop(): void {
    this.stopped = true;
    clearInterval(this.poll);
    this.session?.disconnect();
  }

  private async arm(): Promise<void> {
    const { Session } = await import('node:inspector');
    if (this.stopped) return;
    const session = new Session();
    session.connect();
    this.session = session;
    session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
      const threadId = Number(/\d+/.exec(workerInfo.title)?.[0]);
      // Not inside the inspector's own callback, and not before a new thread is watched.
      setImmediate(() => this.attached(threadId, sessionId)).unref();
    });
    session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
      if (message.startsWith('{"method":"Debugger.paused"'))
        setImmediate(() => this.paused(sessionId, message));
    });
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  }

  private attached(threadId: number, sessionId: string): void {
    if (!this.watched.has(threadId)) return;
    this.sessionIds.set(threadId, sessionId);
    this.tell(sessionId, 'Debugger.enable', { maxScriptsCacheSize: 0 });
    // `debugger` statements are not ours to stop at. Running out of heap pauses all the same.
    this.tell(sessionId, 'Debugger.setSkipAllPauses', { skip: true });
  }

  private paused(sessionId: string, message: string): void {
    const threadId = [...this.sessionIds].find(([, id]) => id === sessionId)?.[0];
    const thread = this.watched.get(threadId!);
    if (thread && (JSON.parse(message) as { params: { reason: string } }).params.reason === 'OOM') {
      thread.onExhausted();
      void thread.worker.terminate();
    }
    this.tell(sessionId, 'Debugger.resume', {});
  }

  private tell(sessionId: string, method: string, params: object): void {
    if (this.stopped) return;
    const message = JSON.stringify({ id: 0, method, params });
    this.session!.post('NodeWorker.sendMessageToWorker', { sessionId, message });
  }
}
