/** The bits that a level or a dictionary index takes, if none is above `most`. */
export function bitWidth(most: number): number {
  return 32 - Math.clz32(most);
}
