import { FiresteelError, type Plugin } from '@firesteel/core';
import { answer } from './http/routes.js';
import { serve, type UiOptions } from './http/server.js';
import { Application } from './model/application.js';

/**
 * Starts a web UI and gives the plugin that feeds it, for one context. The server stops with the
 * context, and never keeps a program alive.
 */
export async function ui(options: UiOptions = {}): Promise<Plugin & { readonly uiWebUrl: string }> {
  const app = new Application();
  const server = await serve(
    {
      name: 'ui',
      defaultPort: 4040,
      background: true,
      answer(path, parameters) {
        // The clock that events go by.
        app.advance(Math.round(performance.timeOrigin + performance.now()));
        return answer(app, path, parameters);
      },
    },
    options,
  );
  return {
    name: 'ui',
    uiWebUrl: server.url,
    onEvent(event) {
      if (event.type === 'application-started' && app.start) {
        void server.stop();
        throw new FiresteelError(
          'ERR_BAD_ARGUMENT',
          'Two contexts share one ui(), so it has stopped. Make one for each.',
        );
      }
      app.hear(event);
    },
    stop: server.stop,
  };
}
