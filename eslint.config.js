import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** Imports run one way: each folder may import only the folders listed for it. */
const mayImport = {
  core: [],
  busd: ['core'],
  node: ['core'],
  share: ['core', 'node'],
  grafana: ['core'],
  cli: ['core', 'busd', 'node', 'share'],
};

const layering = Object.entries(mayImport).map(([folder, allowed]) => {
  const banned = Object.keys(mayImport).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${banned.join('|')})/`,
      message: `${folder}/ may import: ${allowed.join(', ') || 'libraries'}`,
    },
  ];
  if (folder === 'core') patterns.push({ regex: '^(node:|ws$)', message: 'core/ does no I/O' });
  return { files: [`${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

const nodeGlobals = ['process', 'console', 'URL', 'performance', 'Buffer', 'fetch', 'setTimeout', 'clearTimeout'];

export default tseslint.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, 'readonly'])) },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      'max-lines': ['error', 400],
    },
  },
  ...layering,
  { files: ['core/**'], rules: { 'no-restricted-globals': ['error', 'Date', 'performance', 'process', 'setTimeout'] } },
);
