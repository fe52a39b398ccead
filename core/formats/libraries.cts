// Most runs need none of these, so each is loaded when a file calls for it. `analyze` cannot wait for an `import()`, and
// the bundler follows only a plain `require`. So this one module is CommonJS.
/* eslint-disable @typescript-eslint/no-require-imports */

export = {
  /** Unlike `zip` it verifies checksums. */
  zlib: () => require('pako') as typeof import('pako'),
  xml: () => require('sax') as typeof import('sax'),
  zip: () => require('fflate') as typeof import('fflate'),
  characterSets: () => require('iconv-lite') as typeof import('iconv-lite'),
};
