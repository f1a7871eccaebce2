/** Options for fast-check: a short run with a fixed seed. FUZZ_TIMES multiplies its length, and FUZZ_SEED picks another. */
export function fuzzRuns(numRuns: number) {
  return { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: numRuns * Number(process.env.FUZZ_TIMES ?? 1) };
}
