// Loads the command's bundle with the bytecode that the build made for it. Parsing would be a quarter of the
// start-up. V8 takes bytecode only from its own version, and otherwise parses as usual.
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const DIST = join(__dirname, '..', 'dist');
const loaded = new Map();

function compileChunk(filename) {
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
  const cachedData = existsSync(`${filename}.v8`) ? readFileSync(`${filename}.v8`) : undefined;
  return new Script(source, { filename, cachedData });
}

/** As `require` from within dist/. */
function loadChunk(name) {
  if (!name.startsWith('./cli')) return require(name);
  if (!loaded.has(name)) {
    const [filename, module] = [join(DIST, name), { exports: {} }];
    loaded.set(name, module);
    try {
      compileChunk(filename).runInThisContext()(module.exports, loadChunk, module, filename, DIST);
    } catch (error) {
      loaded.delete(name);
      throw error;
    }
  }
  return loaded.get(name).exports;
}

module.exports = { compileChunk, loadChunk };
