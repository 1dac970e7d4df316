// A sweep tries many seeds or many points of failure. `npm test` runs a sample of each, and
// `npm run test:systems` runs every test file that imports this module again, in full.
export const isFullSweep = process.env.OSFILE_TEST_SWEEP === "full";

/** `count` in a full sweep, and a tenth of it in a sample. */
export const sweep = (count) => (isFullSweep ? count : Math.ceil(count / 10));
