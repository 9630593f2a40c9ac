import type { EngineEvent, EventBody } from '../scheduler/events.js';

type Listener = (event: EngineEvent) => void;

/** The wall clock at start, moved on by a clock that never jumps. */
export const now = (): number => Math.round(performance.timeOrigin + performance.now());

/** Tells listeners what happens, in order. A listener that throws is reported and harms no job. */
export class EventStream {
  private readonly listeners = new Set<Listener>();
  private readonly warned = new Set<string>();

  /** Returns a function that ends the subscription. */
  subscribe(listener: Listener): () => void {
    const own: Listener = (event) => listener(event);
    this.listeners.add(own);
    return () => void this.listeners.delete(own);
  }

  publish(event: EngineEvent): void {
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        if (event.type !== 'warning') this.warn(`An event listener threw: ${String(error)}`);
      }
    }
  }

  announce(body: EventBody): void {
    this.publish({ ...body, time: now() });
  }

  /** Each distinct message is given once, as a process warning and as an event. */
  warn(message: string): void {
    if (this.warned.size === this.warned.add(message).size) return;
    process.emitWarning(message, 'FiresteelWarning');
    this.announce({ type: 'warning', message });
  }
}
