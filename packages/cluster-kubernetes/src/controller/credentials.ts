import { KubeConfig, type Context } from '@kubernetes/client-node';
import { canonical, type KubernetesSettings } from '../options.js';

/** The names under which a pod finds its own cluster's API. */
const OWN_CLUSTER = /^https:\/\/kubernetes\.default(\.svc(\.cluster\.local)?)?$/;

/** Chooses the context to use. Credentials go only to the server that they are meant for. */
export function chooseContext(settings: KubernetesSettings): KubeConfig {
  const { server, kubeconfig, context: named } = settings;
  const config = new KubeConfig();
  if (server?.startsWith('http:') && !kubeconfig && !named) {
    // As behind `kubectl proxy`, which adds the credentials. The client allows HTTP only with this flag.
    config.loadFromClusterAndUser({ name: 'proxy', server, skipTLSVerify: true }, { name: 'none' });
    return config;
  }
  load(config, kubeconfig);
  const current = config.getCurrentContext();
  if (current === 'inClusterContext' && OWN_CLUSTER.test(server ?? '')) return config;

  // The client invents 'loaded-context', for localhost:8080, when it finds no configuration.
  const contexts = config.getContexts().filter(({ name }) => name !== 'loaded-context');
  const serverOf = ({ cluster }: Context): string => {
    const url = config.getCluster(cluster)?.server ?? '';
    return URL.canParse(url) ? canonical(url) : '';
  };
  const wanted = named ?? (server ? undefined : (current ?? ''));
  const fitting = contexts
    .filter(({ name }) => wanted === undefined || name === wanted)
    .filter((context) => (server ? serverOf(context) === server : serverOf(context) !== ''));
  const chosen = fitting.find(({ name }) => name === current) ?? fitting[0];
  if (chosen && (chosen.name === current || fitting.length === 1)) {
    config.setCurrentContext(chosen.name);
    config.clusters = [{ ...config.getCurrentCluster()!, server: serverOf(chosen) }];
    return config;
  }
  const known = contexts.map((each) => `${each.name} (${serverOf(each)})`).join(', ') || 'none';
  const sought = `${wanted ? ` named ${wanted}` : ''}${server ? ` for ${server}` : ''}`;
  throw new Error(
    `${kubeconfig ?? 'The kubeconfig'} has ${chosen ? 'more than one' : 'no'} context${sought || ' in use'}. ` +
      `Its contexts: ${known}. Check the master, and the cluster options kubeconfig and context.`,
  );
}

function load(config: KubeConfig, file: string | undefined): void {
  try {
    if (file) config.loadFromFile(file);
    else config.loadFromDefault(undefined, true);
  } catch (error) {
    // The parser's further lines quote the file, which holds credentials.
    const [reason] = (error as Error).message.split('\n');
    // eslint-disable-next-line preserve-caught-error
    throw new Error(`${file ?? 'The kubeconfig'} cannot be read: ${reason}.`);
  }
}
