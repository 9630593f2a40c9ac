import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of core, in the order of a job's way. A folder imports only from later rows. */
const coreLayers = [
  ['context'],
  ['rdd'],
  ['driver'],
  ['scheduler'],
  ['executor'],
  ['shuffle', 'statistics'],
  ['storage', 'io'],
  ['closure', 'keys'],
  ['serialization'],
];

const coreLayerRules = coreLayers.flatMap((folders, row) =>
  folders.map((folder) => ({
    files: [`packages/core/src/${folder}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: coreLayers
            .slice(0, row)
            .flat()
            .map((above) => ({
              regex: `^(\\.\\./)+${above}/`,
              message: `${folder}/ lies below ${above}/ and must not import it.`,
            })),
        },
      ],
    },
  })),
);

export default defineConfig(
  globalIgnores(['**/dist/', '**/compiled/', '.cache/', '.nx/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_$' },
      ],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['packages/*/src/**/*.ts', 'src/**/*.ts'],
    plugins: { '@nx': nx },
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@nx/enforce-module-boundaries': [
        'error',
        {
          depConstraints: [
            { sourceTag: 'layer:core', onlyDependOnLibsWithTags: [] },
            { sourceTag: 'layer:plugin', onlyDependOnLibsWithTags: ['layer:core'] },
            { sourceTag: 'layer:cluster', onlyDependOnLibsWithTags: ['layer:core'] },
            {
              sourceTag: 'layer:manager',
              onlyDependOnLibsWithTags: ['layer:core', 'layer:cluster', 'layer:plugin'],
            },
            { sourceTag: 'layer:app', onlyDependOnLibsWithTags: ['*'] },
          ],
        },
      ],
    },
  },
  coreLayerRules,
);
