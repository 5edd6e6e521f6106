#!/usr/bin/env node
// CommonJS, by the package.json beside it, since Node's loader for ES modules is slow to start.
const { loadChunk } = require('./chunks.js');

// Exits outright, because a plugin may have left a timer or a socket behind.
loadChunk('./cli.cjs')
  .start(process.argv)
  .then((code) => process.exit(code));
