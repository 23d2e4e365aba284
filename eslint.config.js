import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const daemons = ['shmmanager', 'cmdserver', 'roe', 'dataserver'];
const forbid = (message, regex) => ({
  'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
});
const noDaemons = (names) =>
  forbid('Daemons share code only through other folders.', `\\.\\./(${names.join('|')})/`);

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      ...noDaemons(daemons),
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
    },
  },
  ...daemons.map((daemon) => ({
    files: [`src/${daemon}/**`],
    rules: noDaemons(daemons.filter((other) => other !== daemon)),
  })),

  {
    files: ['src/camera/**'],
    rules: forbid(
      'The camera model is pure.',
      '^(?!\\./|\\.\\./[\\w-]+\\.js$|(\\.\\./)+support/(numbers|lists|errors)\\.js$|astronomy-engine$)',
    ),
  },
);
