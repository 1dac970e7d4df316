// Stack traces are never printed, and recording one for each expected failure is slow.
Error.stackTraceLimit = 0;

// The import is dynamic so that even a failure to load a back end is reported as one line.
import("./cli.js")
  .then(({ runCommandLine }) => runCommandLine())
  .catch((error: Error) => {
    console.error(`osfile: ${error.message}`);
    return 2;
  })
  .then((exitCode) => process.exit(exitCode));
