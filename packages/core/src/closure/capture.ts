import { FiresteelError } from '../errors.js';
import { Made, Refusal } from './graph.js';
import { Pass, type Knowledge } from './pass.js';
import { writeCode } from './shared-variables.js';
import { Walk } from './walk.js';

/** Walks all that a value reaches. Node 0 of the pass's graph is an array that holds the value. */
export function capture(knowledge: Knowledge, value: unknown, label: string): Pass {
  for (let pass = new Pass(knowledge, label); ;) {
    const { graph } = pass;
    const walk = new Walk(pass);
    graph.add(new Made({ kind: 'array' }, [value]));
    try {
      walk.drain();
      const successor = pass.successor();
      if (!successor) {
        writeCode(graph, pass.functions, pass.scripts);
        walk.drain();
        return pass;
      }
      pass = successor;
    } catch (error) {
      throw cannotShip(pass, error);
    }
  }
}

function cannotShip({ graph, label, madeByPackage }: Pass, error: unknown): FiresteelError {
  const refusal = error instanceof Refusal ? error : undefined;
  const node = graph.current < graph.values.length ? graph.current : 0;
  const quoted = (path: string) => (path ? `\`${path}\`` : 'it');
  const reason = refusal?.message ?? `cannot be copied. ${(error as Error | undefined)?.message}`;
  let message = `Cannot ship ${label}: ${quoted(graph.pathTo(node, refusal?.step))} ${reason}`;
  const maker = graph.wayTo(node).find((at) => madeByPackage.has(at));
  if (maker !== undefined) {
    const owner = madeByPackage.get(maker);
    message +=
      ` The package ${owner} made ${quoted(graph.pathTo(maker))} and does not export it, so it has ` +
      `to be copied. Call ${owner} inside the function instead; its author can use \`portable\`.`;
  }
  return new FiresteelError('ERR_CANNOT_SHIP', message, refusal ? undefined : { cause: error });
}
