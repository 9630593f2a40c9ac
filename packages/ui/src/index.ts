export { startHistory } from './history/history-server.js';
export type { UiOptions, WebServer } from './http/server.js';
export { ui } from './plugin.js';
