'use strict';
'require view';
'require form';
'require uci';

/**
 * A form option's properties, with its name and what LuCI takes as arguments.
 * @typedef {{name: string, title: string, help?: string, kind?: unknown, choices?: Record<string, string>}
 *   & Record<string, unknown>} OptionSpec
 */

/** @type {(pattern: RegExp, complaint: string) => (section: string, value: string) => true | string} */
const matching = (pattern, complaint) => (_section, value) => !value || pattern.test(value) || complaint;

const TIME = '([01]?\\d|2[0-3]):[0-5]\\d';

/** @returns {OptionSpec[]} */
const generalOptions = () => [
	{ name: 'mode', title: _('Mode'), kind: form.ListValue, default: 'observe',
		choices: { observe: _('Observe: measure and advise'), manage: _('Manage: change the radios') } },
	{ name: 'name', title: _('Name'), help: _('What the other APs call this one.'), placeholder: _('the host name') },
	{ name: 'dfs', title: _('Use DFS channels'), kind: form.Flag, default: '1',
		help: _('Moving to one silences the radio for a minute or more, while it listens for radar.') },
	{ name: 'power_control', title: _('Adjust power'), kind: form.Flag, default: '1' },
	{ name: 'quiet_window', title: _('Quiet window'), placeholder: '02:00-05:00',
		help: _('Channel changes that can wait are made only in this time of day. Empty: at any time.'),
		validate: matching(new RegExp(`^(?!(.+)-\\1$)${TIME}-(${TIME}|24:00)$`), _('Expecting two times, such as 02:00-05:00')) },
];

/** @returns {OptionSpec[]} */
const planningOptions = () => [
	{ name: 'objective', title: _('Objective'), kind: form.ListValue, default: 'capacity',
		choices: { capacity: _('Serve the most demand'), interference: _('Hear the least interference') } },
	{ name: 'change_interval', title: _('Minutes between changes'), placeholder: '60', datatype: 'and(uinteger,max(43200))' },
	{ name: 'signal_floor', title: _('Signal floor'), placeholder: '-70', datatype: 'and(integer,range(-90,-40))',
		help: _('Power is never lowered so far that a client hears less than this many dBm.') },
	{ name: 'drift', title: _('Drift'), placeholder: '3', datatype: 'and(uinteger,range(1,30))',
		help: _('A new plan is made when interference moves by this many dB.') },
];

/** @returns {OptionSpec[]} */
const networkOptions = () => [
	{ name: 'interface', title: _('LAN devices'), kind: form.DynamicList, placeholder: 'br-lan',
		help: _('Where to look for the other APs. Never list the WAN.'),
		validate: matching(/^[^\s/:]{1,15}$/, _('Expecting the name of a network device')) },
	{ name: 'port', title: _('UDP port'), placeholder: '16820', datatype: 'and(port,min(1))' },
	{ name: 'peer', title: _('Static peers'), kind: form.DynamicList, datatype: 'or(ipaddr("nomask"),ipaddrport(1))',
		help: _('APs that multicast and broadcast do not reach.') },
];

/** @returns {OptionSpec[]} */
const steeringOptions = () => [
	{ name: 'enabled', title: _('Steer clients'), kind: form.Flag, default: '1' },
	{ name: 'policy', title: _('Choose a radio by'), kind: form.ListValue, default: 'least-impact', choices: {
		capacity: _('the most demand served'), fittingness: _('the best fit to its demand'),
		'least-impact': _('the least harm to other clients'), balance: _('an even load'),
	} },
	{ name: 'exempt_mac', title: _('Never move these clients'), kind: form.DynamicList, datatype: 'macaddr' },
	{ name: 'exempt_ssid', title: _('Leave these networks alone'), kind: form.DynamicList, datatype: 'maxlength(32)' },
	{ name: 'disconnect', title: _('Disconnect stubborn clients'), kind: form.Flag, default: '0',
		help: _('A client that ignores two requests to move is disconnected.') },
];

/** @returns {OptionSpec[]} */
const radioOptions = () => [
	{ name: 'exclude', title: _('Leave alone'), kind: form.Flag, default: '0' },
	{ name: 'channel', title: _('Pin to channel'), datatype: 'or("auto",and(uinteger,range(1,233)))',
		/** @this {FormOption} @type {(section: string, value: string) => true | string} */
		validate(section, value) {
			return !Number(value) || sibling(this, section, 'channels').length === 0 || _('Either pin a channel or list channels');
		} },
	{ name: 'channels', title: _('Channels'), kind: form.DynamicList, placeholder: '36-64',
		validate: matching(/^\d{1,3}(-\d{1,3})?$/, _('Expecting a channel or a range, such as 36-64')) },
	{ name: 'widths', title: _('Widths'), kind: form.MultiValue, placeholder: _('any'),
		choices: Object.fromEntries([20, 40, 80, 160, 320].map((mhz) => [mhz, `${mhz} MHz`])) },
	{ name: 'min_txpower', title: _('Least power in dBm'), datatype: 'and(uinteger,max(40))' },
	{ name: 'max_txpower', title: _('Most power in dBm'), datatype: 'and(uinteger,max(40))',
		/** @this {FormOption} @type {(section: string, value: string) => true | string} */
		validate(section, value) {
			return !value || Number(value) >= Number(sibling(this, section, 'min_txpower')) || _('This is below the least power');
		} },
];

/**
 * What another field of the same section holds just now.
 * @type {(option: FormOption, section: string, name: string) => string | string[]}
 */
const sibling = (option, section, name) => option.section.formvalue(section, name) ?? '';

/** @type {(specs: OptionSpec[], create: (...args: unknown[]) => FormOption) => void} */
function addOptions(specs, create) {
	for (const { name, title, help, kind = form.Value, choices = {}, ...properties } of specs) {
		const option = Object.assign(create(kind, name, title, help), properties);
		// LuCI's switch knows only 1 and 0, and would save the daemon's other spellings of 1 as 0.
		if (kind === form.Flag) option.load = (section) => uci.get('airpact', section, name)?.replace(/^(on|yes|true|enabled)$/, '1');
		for (const [value, label] of Object.entries(choices)) option.value(value, label);
	}
}

function renderSettings() {
	const map = new form.Map('airpact', _('airpact settings'), _('These apply to this AP alone.'));
	const main = map.section(form.NamedSection, 'main', 'airpact');
	/** @type {[string, string, OptionSpec[]][]} */
	const tabs = [
		['general', _('General'), generalOptions()],
		['planning', _('Planning'), planningOptions()],
		['network', _('Network'), networkOptions()],
	];
	for (const [tab, title, specs] of tabs) {
		main.tab(tab, title);
		addOptions(specs, (...args) => main.taboption(tab, ...args));
	}
	// The file needs no such section, but the form does.
	if (uci.sections('airpact', 'steering').length === 0) uci.add('airpact', 'steering');
	const steering = map.section(form.TypedSection, 'steering', _('Clients'), _('airpact-tiny does not steer, and ignores these.'));
	steering.anonymous = true;
	addOptions(steeringOptions(), (...args) => steering.option(...args));
	const limits = map.section(form.TypedSection, 'radio', _('Limits for one radio'),
		_('Add a radio by its name in the wireless configuration, such as radio0. Its own channels, width and power there are limits too.'));
	limits.addremove = true;
	addOptions(radioOptions(), (...args) => limits.option(...args));
	return map.render();
}

// @ts-expect-error A LuCI module is the body of a function.
return view.extend({ load: () => uci.load('airpact'), render: renderSettings });
