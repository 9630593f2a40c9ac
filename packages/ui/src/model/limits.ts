/** What is kept of one application. Past a limit the oldest goes first; totals still count it. */
export const LIMITS = {
  /** As in Spark. Running jobs are always kept. */
  endedJobs: 1000,
  /** Stages and RDDs in the graphs of the jobs kept, which long lineages would otherwise swell. */
  graphNodes: 100_000,
  /** Task attempts, at 104 bytes each. */
  tasks: 500_000,
  lostExecutors: 500,
  /** Distinct errors of tasks. */
  failures: 200,
  warnings: 100,
  /** Characters of a name, call site, group or description. */
  name: 1000,
  /** Characters of a message or stack. */
  text: 10_000,
};

export type Limits = typeof LIMITS;

/** The start of a long text, copied so that it does not keep the rest alive. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : structuredClone(`${text.slice(0, length - 1)}…`);
}
