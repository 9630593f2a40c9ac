// All that an executor's main thread needs of core. It is apart so that a start need not wait for it.
export { explainThreadExit } from '@firesteel/core/internal';
