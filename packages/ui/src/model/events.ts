import type { EngineEvent } from '@firesteel/core';

export type EventOf<Type extends EngineEvent['type']> = Extract<EngineEvent, { type: Type }>;
