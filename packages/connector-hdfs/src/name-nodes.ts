import { FiresteelError } from '@firesteel/core/plugin';
import type { HdfsPath } from './hdfs-path.js';
import type { Settings } from './settings.js';

type Protocol = 'http' | 'https';

/** Hadoop 3's defaults. */
const PORTS = { rpc: 8020, http: 9870, https: 9871 };

const RPC_ADDRESS = 'dfs.namenode.rpc-address';

/**
 * The web addresses of the NameNodes that serve a path. The port of an `hdfs://` path is that of
 * Hadoop's RPC, so it only helps to recognise the cluster.
 */
export function nameNodesOf(path: HdfsPath, settings: Settings): readonly string[] {
  const { scheme } = path;
  const { hadoop } = settings;
  const given = fromOptions(path, settings);
  if (given) {
    if (scheme !== 'swebhdfs' || given.every((address) => /^https:/i.test(address))) return given;
    throw badSetting(
      path,
      'swebhdfs:// is encrypted, but hdfs({ nameNodes }) has http:// addresses.',
    );
  }
  if (settings.problem) throw badSetting(path, settings.problem);

  const onlyHttps = hadoop['dfs.http.policy']?.toUpperCase() === 'HTTPS_ONLY';
  const protocol = scheme === 'swebhdfs' || (scheme === 'hdfs' && onlyHttps) ? 'https' : 'http';
  if (path.authority) return fromConfiguration(hadoop, path.authority, protocol, scheme === 'hdfs');

  const defaultPath = hadoop['fs.defaultFS'] ?? hadoop['fs.default.name'] ?? '';
  const [, defaultScheme, authority] = /^(hdfs|s?webhdfs):\/\/([^/]+)/.exec(defaultPath) ?? [];
  if (!authority) {
    throw badSetting(
      path,
      'it names no cluster. Write hdfs://host/path, give hdfs({ nameNodes }), ' +
        'or set HADOOP_CONF_DIR to files that give an HDFS as fs.defaultFS.',
    );
  }
  const defaultProtocol = defaultScheme === 'swebhdfs' ? 'https' : protocol;
  return fromConfiguration(hadoop, authority, defaultProtocol, defaultScheme === 'hdfs');
}

function fromOptions(path: HdfsPath, settings: Settings): readonly string[] | undefined {
  const { nameNodes, hadoop } = settings;
  const { scheme, authority } = path;
  if (!nameNodes) return undefined;
  if (!Array.isArray(nameNodes)) return new Map(Object.entries(nameNodes)).get(authority);
  const { host, port } = split(authority);
  const isListed = nameNodes.some((address) => {
    const url = new URL(address);
    return url.hostname === host.toLowerCase() && (scheme === 'hdfs' || !port || url.port === port);
  });
  // A host with a port or a domain, or a name that Hadoop's files know, is some other cluster.
  const isLogicalName = /^[\w-]*$/.test(authority) && membersOf(hadoop, authority).length === 0;
  return isListed || isLogicalName ? nameNodes : undefined;
}

function fromConfiguration(
  hadoop: Settings['hadoop'],
  authority: string,
  protocol: Protocol,
  isRpc: boolean,
): string[] {
  const { host, port } = split(authority);
  const webAddress = (member: string, fallbackHost: string): string => {
    const key = `dfs.namenode.${protocol}-address`;
    const own = split(hadoop[key + member] ?? '');
    const nodeHost = split(hadoop[RPC_ADDRESS + member] ?? fallbackHost).host;
    const webHost = ['', '0.0.0.0', '[::]'].includes(own.host) ? nodeHost : own.host;
    return `${protocol}://${webHost}:${own.port ?? split(hadoop[key] ?? '').port ?? PORTS[protocol]}`;
  };

  const named = membersOf(hadoop, authority);
  if (named.length > 0) return named.map((member) => webAddress(member, host));
  if (!isRpc) return [`${protocol}://${host}:${port ?? PORTS[protocol]}`];

  const isThisNode = (address = ''): boolean =>
    split(address).host === host &&
    Number(split(address).port ?? PORTS.rpc) === Number(port ?? PORTS.rpc);
  const member = allMembers(hadoop).find((member) => isThisNode(hadoop[RPC_ADDRESS + member]));
  if (member) {
    // One NameNode of a pair stands for both, so that the path works after a failover.
    const service = member.slice(1, member.lastIndexOf('.'));
    const members = service ? membersOf(hadoop, service) : [member];
    return members.map((each) => webAddress(each, host));
  }
  const isDefault = [hadoop[RPC_ADDRESS], hadoop['fs.defaultFS']?.split('/')[2]].some(isThisNode);
  return [isDefault ? webAddress('', host) : `${protocol}://${host}:${PORTS[protocol]}`];
}

/** What follows the name of an address property, for each NameNode: `.service` or `.service.id`. */
function allMembers(hadoop: Settings['hadoop']): string[] {
  const suffixes = Object.keys(hadoop).map((name) => /-address(\..+)$/.exec(name)?.[1]);
  return [...new Set(suffixes)].filter((suffix) => suffix !== undefined);
}

function membersOf(hadoop: Settings['hadoop'], service: string): string[] {
  return allMembers(hadoop).filter((member) => `${member}.`.startsWith(`.${service}.`));
}

function split(address: string): { host: string; port?: string } {
  const [, host, port] = /^(.*?)(?::(\d+))?$/s.exec(address)!;
  return { host, port };
}

function badSetting({ path }: HdfsPath, reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_ARGUMENT', `Cannot find the NameNode of ${path}: ${reason}`);
}
