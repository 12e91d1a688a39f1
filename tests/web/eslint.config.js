import js from '@eslint/js';
import globals from 'globals';

const luci = ['_', 'baseclass', 'daemon', 'draw', 'form', 'L', 'panels', 'poll', 'rpc', 'uci', 'ui', 'view'];

export default [
	js.configs.recommended,
	{ rules: { eqeqeq: 'error', 'prefer-const': 'error', 'no-var': 'error' } },
	{
		files: ['offline/**/*.js', 'openwrt-package/**/*.js'],
		languageOptions: {
			sourceType: 'script',
			parserOptions: { ecmaFeatures: { globalReturn: true } },
			globals: { ...globals.browser, ...Object.fromEntries(luci.map((name) => [name, 'readonly'])) },
		},
		rules: {
			// SSIDs and host names are strangers' text.
			'no-restricted-properties': ['error', { property: 'innerHTML' }, { property: 'insertAdjacentHTML' }],
			'no-redeclare': ['error', { builtinGlobals: false }],
		},
	},
	{ files: ['tests/web/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
