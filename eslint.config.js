import js from '@eslint/js';
import tseslint from 'typescript-eslint';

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
  { files: ['core/**'], rules: { 'no-restricted-globals': ['error', 'Date', 'performance', 'process', 'setTimeout'] } },
);
