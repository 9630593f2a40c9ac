import type { IoPlugin } from '../io/formats.js';
import type { EngineEvent } from '../scheduler/events.js';

/** Adds file systems, formats or a listener to a context. One with only a listener never ships. */
export interface Plugin extends IoPlugin {
  /** The address of the web UI that the plugin serves. It becomes `sc.uiWebUrl`. */
  readonly uiWebUrl?: string;
  /** Hears every event, from `application-started` on. */
  onEvent?(event: EngineEvent): void;
  /** Called when the context stops, after its last event. */
  stop?(): void | Promise<void>;
}
