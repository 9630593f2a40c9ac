export * from '@firesteel/core';
export * from '@firesteel/launcher';
