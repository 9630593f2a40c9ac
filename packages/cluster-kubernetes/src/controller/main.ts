import { serveDelegate } from '@firesteel/executor-cluster/internal/delegate';
import type { KubernetesSettings } from '../options.js';
import { Controller } from './controller.js';

serveDelegate<KubernetesSettings>((name, settings, tell) => new Controller(name, settings, tell));
