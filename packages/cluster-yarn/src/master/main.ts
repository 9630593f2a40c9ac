import { serveDelegate } from '@firesteel/executor-cluster/internal/delegate';
import type { YarnSettings } from '../options.js';
import { ApplicationMaster } from './application-master.js';

serveDelegate<YarnSettings>((name, settings, tell) => new ApplicationMaster(name, settings, tell));
