// Property tests repeat exactly. Set FIRESTEEL_SEED to explore other cases.
import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.FIRESTEEL_SEED ?? 1) });
