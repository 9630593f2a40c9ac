import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { XmlElement } from '@rgrove/parse-xml';

/** Only these leave the driver. The same files often hold passwords. */
const WANTED =
  /^(fs\.defaultFS$|fs\.default\.name$|dfs\.http\.policy$|dfs\.namenode\.(rpc|https?)-address(\.|$))/;

/** Hadoop's own limit on variables within variables; it serves for includes too. */
const MAX_DEPTH = 20;

/** The properties of core-site.xml and hdfs-site.xml that locate NameNodes, variables expanded. */
export function readHadoopConfiguration(
  directory: string,
  env: NodeJS.ProcessEnv,
): Record<string, string> {
  const files = ['core-site.xml', 'hdfs-site.xml']
    .map((name) => resolve(directory, name))
    .filter((file) => existsSync(file));
  if (files.length === 0) {
    throw new Error(
      `${directory} holds neither core-site.xml nor hdfs-site.xml. ` +
        'Correct HADOOP_CONF_DIR or hdfs({ confDir }).',
    );
  }
  return readHadoopProperties(files, WANTED, env);
}

/** The properties whose names match `wanted`. For Firesteel's own YARN package; it may change. */
export function readHadoopProperties(
  files: readonly string[],
  wanted: RegExp,
  env: NodeJS.ProcessEnv,
): Record<string, string> {
  const values = new Map<string, string>();
  const final = new Set<string>();
  for (const property of files.flatMap((file) => propertiesIn(file, 0))) {
    const [name, value] = [field(property, 'name'), field(property, 'value')];
    if (!name || !value || final.has(name)) continue;
    values.set(name, value);
    if (field(property, 'final') === 'true') final.add(name);
  }

  const expand = (text: string, within: string[]): string =>
    text.replace(/\$\{([^}$ ]+)\}/g, (whole, name: string) => {
      const [, variable, fallback] = /^env\.(\w+)(?::?-(.*))?$/.exec(name) ?? [];
      const value = variable ? env[variable] || fallback : values.get(name);
      const endless = within.includes(name) || within.length > MAX_DEPTH;
      return value === undefined || endless ? whole : expand(value, [...within, name]);
    });
  return Object.fromEntries(
    [...values]
      .filter(([name]) => wanted.test(name))
      .map(([name, value]) => [name, expand(value, [name])]),
  );
}

function propertiesIn(file: string, depth: number): XmlElement[] {
  if (depth > MAX_DEPTH) throw new Error(`${file} includes itself. Remove the include.`);
  const collect = (element: XmlElement): XmlElement[] => {
    if (element.name === 'property') return [element];
    if (/(^|:)include$/.test(element.name)) {
      const { href = '' } = element.attributes;
      const included = href.startsWith('file:')
        ? fileURLToPath(href)
        : resolve(dirname(file), href);
      const hasFallback = childrenOf(element).length > 0;
      if (existsSync(included) || !hasFallback) return propertiesIn(included, depth + 1);
    }
    return childrenOf(element).flatMap(collect);
  };
  return collect(parse(file));
}

function parse(file: string): XmlElement {
  // Loaded here so that a program without Hadoop's files does not pay for it.
  const xml: typeof import('@rgrove/parse-xml') = createRequire(import.meta.url)(
    '@rgrove/parse-xml',
  );
  try {
    return xml.parseXml(readFileSync(file, 'utf8')).root!;
  } catch (error) {
    // The parser's further lines quote the file, which may hold a password.
    const reason = (error as Error).message.split('\n')[0];
    // eslint-disable-next-line preserve-caught-error
    throw new Error(`${file} cannot be read: ${reason}. Correct it, or HADOOP_CONF_DIR.`);
  }
}

function childrenOf(element: XmlElement): XmlElement[] {
  return element.children.filter((child): child is XmlElement => child.type === 'element');
}

/** Hadoop takes a property's fields as elements or as attributes. */
function field(property: XmlElement, name: string): string | undefined {
  const element = childrenOf(property).find((child) => child.name === name);
  return (element?.text ?? property.attributes[name])?.trim();
}
