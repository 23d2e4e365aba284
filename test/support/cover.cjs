// Under `npm run coverage`, each of our programs loads this first, and notes which of its code has run.
const { renameSync, writeFileSync } = require('node:fs');
const { Session } = require('node:inspector');

const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });

let notes = 0;
function note() {
  session.post('Profiler.takePreciseCoverage', (_error, { result }) => {
    const path = `${process.env.COVERAGE_FOLDER}/${process.pid}-${Date.now()}-${notes++}`;
    writeFileSync(
      path,
      JSON.stringify(result.filter(({ url }) => url.includes('/dist/programs/'))),
    );
    renameSync(path, `${path}.json`);
  });
}

process.on('exit', note);
// A test ends its daemons with SIGKILL, so it asks first.
process.on('SIGUSR2', note);
