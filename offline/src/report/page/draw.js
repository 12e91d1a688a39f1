'use strict';
'require baseclass';

// Pictures of a site file. This is a LuCI module, which the offline report loads as well.
// Names come from strangers, so they only ever become text nodes.

/**
 * @typedef {{channel: number, width: number, centre?: number}} Tuning
 * @typedef {{bssid: string, signal_dbm: number}} Link
 * @typedef {Tuning & {id: string, bssid: string, band: string, tx_dbm: number, channels: number[],
 *   hears: Link[]}} Radio
 * @typedef {Tuning & {bssid: string, band: string, ssid?: string}} Foreign
 * @typedef {{radios: Radio[], foreign: Foreign[]}} Site
 * @typedef {{title: string, radios: Radio[]}} State Our radios at one time, in the site's order.
 * @typedef {{name: string, span: number[], primary: number, label: string}} Block
 * @typedef {{a: number, b: number, dbm: number}} Edge
 * @typedef {Node | string | null} Child
 */

const BANDS = ['2.4', '5', '6'];
/** A radio defers to frames that it hears at this level or above. */
const CARRIER_SENSE_DBM = -82;
const FLOOR_DBM = -100;
const CEILING_DBM = -20;
/** The mean width of a character in the pictures' font. */
const CHAR_PX = 6.4;
const LANE_PX = 22;
const MARGIN_PX = 34;

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
	for (const [name, value] of Object.entries(attributes))
		element.setAttribute(name, String(value));
	for (const child of children)
		if (child !== null) element.append(child);
	return element;
}

/** @type {(tag: string, attributes?: Record<string, string | number>, children?: Child[]) => HTMLElement} */
const html = (tag, attributes = {}, children = []) =>
	fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Record<string, string | number>, children?: Child[]) => SVGElement} */
const svg = (tag, attributes = {}, children = []) =>
	fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/**
 * Text that cannot reorder the text around it.
 * @param {string} text
 */
const printable = (text) => text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, '\ufffd');

/** @type {(text: string, px: number) => string} */
function shorten(text, px) {
	const chars = [...text], room = Math.floor(px / CHAR_PX);
	return chars.length <= room ? text : room < 3 ? '' : `${chars.slice(0, room - 1).join('')}\u2026`;
}

/** @type {(band: string, channel: number) => number} */
function mhz(band, channel) {
	if (band === '2.4') return channel === 14 ? 2484 : 2407 + 5 * channel;
	if (band === '5') return 5000 + 5 * channel;
	return channel === 2 ? 5935 : 5950 + 5 * channel;
}

/**
 * The lowest and highest frequency of a radio. The site file states only unusual centres.
 * @param {Tuning & {band: string}} radio
 */
function span({ band, channel, width, centre }) {
	const first = band === '6' ? 1 : channel >= 149 ? 149 : 36, step = width / 5;
	const aligned = channel - (channel - first) % step + step / 2 - 2;
	const usual = width === 20 ? channel : band === '2.4' ? channel + (channel <= 7 ? 2 : -2) : aligned;
	const middle = mhz(band, centre ?? usual);
	return [middle - width / 2, middle + width / 2];
}

/** @type {(a: number[], b: number[]) => boolean} */
const overlap = (a, b) => a[0] < b[1] && b[0] < a[1];

/** @param {Radio | Foreign} radio */
const nameOf = (radio) => printable('id' in radio ? radio.id : radio.ssid || radio.bssid);

/** @param {Tuning} tuning */
const tuningText = (tuning) => `${tuning.channel}/${tuning.width}`;

/**
 * A box that is drawn for the width that it gets, so that text keeps its size on a phone.
 * @param {(width: number) => Element} paint
 */
function responsive(paint) {
	const box = html('div', { class: 'airpact-picture' });
	let width = 0;
	const repaint = () => {
		if (box.clientWidth === 0 || box.clientWidth === width) return;
		width = box.clientWidth;
		box.replaceChildren(paint(width));
	};
	new ResizeObserver(() => requestAnimationFrame(repaint)).observe(box);
	return box;
}

/**
 * Maps frequencies to pixels, and lists the channels on the axis. The empty middle of the 5 GHz
 * band is left out.
 * @type {(band: string, radios: (Radio | Foreign)[], width: number) =>
 *   {x: (mhz: number) => number, channels: number[]}}
 */
function axis(band, radios, width) {
	const spans = radios.flatMap((radio) => [
		span(radio),
		...('channels' in radio ? radio.channels : []).map((channel) => span({ band, channel, width: 20 })),
	]);
	const low = spans.reduce((least, [from]) => Math.min(least, from), Infinity);
	const high = spans.reduce((most, [, to]) => Math.max(most, to), 0);
	const gap = [5340, 5480], hasGap = !spans.some((other) => overlap(other, gap));
	/** @param {number} f */
	const squeezed = (f) => (hasGap && f >= gap[1] ? f - (gap[1] - gap[0]) : f);
	const scale = (width - MARGIN_PX - 8) / (squeezed(high) - squeezed(low));
	const channels = Array.from({ length: 233 }, (_, i) => i + 1).filter((channel) => {
		const [from, to] = span({ band, channel, width: 20 });
		const exists = band === '2.4' ? channel <= 14 : channel % 4 === (band === '5' && channel < 145 ? 0 : 1);
		const inGap = band === '5' && (channel === 145 || (channel > 64 && channel < 100));
		return exists && !inGap && from >= low && to <= high;
	});
	return { x: (f) => MARGIN_PX + (squeezed(f) - squeezed(low)) * scale, channels };
}

/**
 * The neighbours as humps, each as high as the loudest that any radio of ours hears it.
 * @type {(site: Site, band: string, x: (mhz: number) => number, base: number, width: number) => SVGElement[]}
 */
function neighbourHumps(site, band, x, base, width) {
	/** @type {Map<string, number>} */
	const levels = new Map();
	for (const link of site.radios.filter((radio) => radio.band === band).flatMap((radio) => radio.hears))
		levels.set(link.bssid, Math.max(link.signal_dbm, levels.get(link.bssid) ?? -Infinity));
	/** @param {number} dbm */
	const y = (dbm) => base - (base - 14) * Math.min(1, Math.max(0.02, (dbm - FLOOR_DBM) / (CEILING_DBM - FLOOR_DBM)));
	const heard = site.foreign.filter((radio) => radio.band === band && levels.has(radio.bssid))
		.map((radio) => ({ radio, dbm: levels.get(radio.bssid) ?? FLOOR_DBM }))
		.sort((a, b) => b.dbm - a.dbm);
	/** @type {{across: number[], top: number}[]} */
	const written = [];
	const humps = [], labels = [];
	for (const { radio, dbm } of heard) {
		const [left, right] = span(radio).map(x), top = y(dbm), slope = Math.min(6, (right - left) / 6);
		const title = svg('title', {}, [`${nameOf(radio)} (${radio.bssid}): ${tuningText(radio)}, ${dbm} dBm`]);
		const points = `${left},${base} ${left + slope},${top} ${right - slope},${top} ${right},${base}`;
		humps.push(svg('polygon', { class: 'airpact-neighbour', points }, [title]));
		const text = shorten(nameOf(radio), Math.max(100, right - left + 16)), half = text.length * CHAR_PX / 2;
		const middle = Math.min(width - half, Math.max(MARGIN_PX + half, (left + right) / 2));
		const across = [middle - half, middle + half];
		if (written.some((other) => overlap(other.across, across) && Math.abs(other.top - top) < 14)) continue;
		written.push({ across, top });
		labels.push(svg('text', { x: middle, y: top - 3, class: 'airpact-middle' }, [text]));
	}
	const scale = [-40, -60, -80].map((dbm) => svg('text', { x: 0, y: y(dbm) + 4, class: 'airpact-faint' }, [`${dbm}`]));
	return [svg('text', { x: 0, y: 10, class: 'airpact-faint' }, ['dBm']), ...scale, ...humps, ...labels];
}

/**
 * One block for each radio; in a large site, one for each channel in use.
 * @param {Radio[]} radios
 * @returns {Block[]}
 */
function blocks(radios) {
	/** @type {Map<string, Radio[]>} */
	const groups = new Map();
	for (const radio of radios) {
		const key = radios.length > 8 ? `${span(radio)} ${radio.channel}` : radio.id;
		groups.set(key, [...(groups.get(key) ?? []), radio]);
	}
	return [...groups.values()].map((group) => ({
		name: `${tuningText(group[0])}: ${group.map(nameOf).join(', ')}`,
		label: radios.length > 8 ? `\u00d7${group.length}` : nameOf(group[0]),
		span: span(group[0]),
		primary: mhz(group[0].band, group[0].channel),
	})).sort((a, b) => a.span[0] - b.span[0]);
}

/**
 * Our radios as bars from `top` down, stacked where they overlap. The darker part is the primary.
 * @type {(radios: Radio[], x: (mhz: number) => number, top: number) => {bars: SVGElement[], bottom: number}}
 */
function ownBars(radios, x, top) {
	/** @type {number[]} The frequency up to which each lane is taken. */
	const lanes = [];
	const bars = blocks(radios).map((block) => {
		const free = lanes.findIndex((end) => end <= block.span[0]), lane = free < 0 ? lanes.length : free;
		lanes[lane] = block.span[1];
		const y = top + lane * LANE_PX, [left, right] = block.span.map(x), height = LANE_PX - 3;
		/** @type {(from: number, to: number) => SVGElement} */
		const bar = (from, to) => svg('rect', { x: from + 0.5, y, width: Math.max(1, to - from - 1), height, rx: 3 });
		const label = block.label.length <= 3 ? block.label : shorten(block.label, right - left - 2);
		return svg('g', { class: 'airpact-own' }, [
			svg('title', {}, [block.name]),
			bar(left, right),
			bar(x(block.primary - 10), x(block.primary + 10)),
			svg('text', { x: (left + right) / 2, y: y + 14, class: 'airpact-middle' }, [label]),
		]);
	});
	return { bars, bottom: top + lanes.length * LANE_PX };
}

/**
 * One band: the neighbours above the channel axis, and below it our radios in each of `states`.
 * @type {(site: Site, band: string, states: State[]) => HTMLElement}
 */
const spectrum = (site, band, states) => responsive((width) => {
	/** @type {<T extends {band: string}>(radios: T[]) => T[]} */
	const inBand = (radios) => radios.filter((radio) => radio.band === band);
	const foreign = inBand(site.foreign);
	const { x, channels } = axis(band, [...foreign, ...states.flatMap((state) => inBand(state.radios))], width);
	const base = foreign.length > 0 ? 170 : 2;
	const parts = foreign.length > 0 ? neighbourHumps(site, band, x, base, width) : [];
	let bottom = base + 18, lastLabel = -Infinity;
	for (const state of states) {
		const row = ownBars(inBand(state.radios), x, bottom + 22);
		parts.push(svg('text', { x: 0, y: bottom + 16, class: 'airpact-heading' }, [state.title]), ...row.bars);
		bottom = row.bottom;
	}
	const grid = [svg('line', { x1: MARGIN_PX, x2: width, y1: base, y2: base, class: 'airpact-axis' })];
	for (const channel of channels) {
		const at = x(mhz(band, channel));
		grid.push(svg('line', { x1: at, x2: at, y1: 0, y2: bottom, class: 'airpact-grid' }));
		if (at - lastLabel < `${channel}`.length * CHAR_PX + 8) continue;
		lastLabel = at;
		grid.push(svg('text', { x: at, y: base + 14, class: 'airpact-middle' }, [`${channel}`]));
	}
	return svg('svg', { width, height: bottom + 4, role: 'img', 'aria-label': `${band} GHz` }, [...grid, ...parts]);
});

/**
 * The pairs among `radios` of which at least one hears the other, loudest first.
 * @param {Radio[]} radios
 * @returns {Edge[]}
 */
function edgesOf(radios) {
	const index = new Map(radios.map((radio, i) => [radio.bssid, i]));
	/** @type {Map<number, Edge>} */
	const pairs = new Map();
	radios.forEach((radio, a) => radio.hears.forEach(({ bssid, signal_dbm: dbm }) => {
		const b = index.get(bssid);
		if (b === undefined) return;
		const key = Math.min(a, b) * radios.length + Math.max(a, b);
		if (dbm > (pairs.get(key)?.dbm ?? -Infinity)) pairs.set(key, { a, b, dbm });
	}));
	return [...pairs.values()].sort((p, q) => q.dbm - p.dbm);
}

/**
 * Each radio's `count` loudest edges.
 * @type {(edges: Edge[], count: number) => Edge[]}
 */
function loudest(edges, count) {
	/** @type {number[]} */
	const degrees = [];
	/** @param {number} node */
	const grow = (node) => (degrees[node] = (degrees[node] ?? 0) + 1);
	return edges.filter(({ a, b }) => Math.min(grow(a), grow(b)) <= count);
}

/**
 * A level as a distance. It grows more slowly than real ones do, which keeps near radios apart.
 * @param {number} dbm
 */
const distanceOf = (dbm) => 10 ** (-dbm / 70);

/**
 * The length of the shortest path from `start` to each node, or beyond the farthest if there is none.
 * @type {(start: number, near: {node: number, length: number}[][]) => number[]}
 */
function distancesFrom(start, near) {
	const distances = near.map((_, node) => (node === start ? 0 : Infinity));
	const queue = new Set([start]);
	for (const from of queue) {
		queue.delete(from);
		for (const { node, length } of near[from]) {
			if (distances[from] + length >= distances[node]) continue;
			distances[node] = distances[from] + length;
			queue.add(node);
		}
	}
	const beyond = Math.max(distanceOf(FLOOR_DBM), ...distances.filter(Number.isFinite));
	return distances.map((distance) => Math.min(distance, beyond));
}

/**
 * Points whose distances follow the levels, by stochastic gradient descent on stress. A large site
 * is hung from a sample of its radios. The same site always gives the same picture.
 * @type {(count: number, edges: Edge[]) => number[][]}
 */
function layout(count, edges) {
	let seed = 1;
	const random = () => (seed = seed * 48271 % 2147483647) / 2147483647;
	/** @type {{node: number, length: number}[][]} */
	const near = Array.from({ length: count }, () => []);
	const springs = loudest(edges, 8).map(({ a, b, dbm }) => ({ a, b, length: distanceOf(dbm) }));
	for (const { a, b, length } of springs) {
		near[a].push({ node: b, length });
		near[b].push({ node: a, length });
	}
	for (let a = 0; a < count; a += Math.ceil(count * count / 60000))
		distancesFrom(a, near).forEach((length, b) => a !== b && springs.push({ a, b, length }));
	const shuffled = springs.map((spring) => ({ ...spring, place: random() })).sort((p, q) => p.place - q.place);
	const points = near.map(() => [random(), random()]);
	const longest = springs.reduce((most, spring) => Math.max(most, spring.length), 1);
	for (let rate = longest ** 2; rate > 0.5; rate *= 0.8) {
		for (const { a, b, length } of shuffled) {
			const dx = points[a][0] - points[b][0], dy = points[a][1] - points[b][1], now = Math.hypot(dx, dy) || 1e-9;
			const pull = Math.min(1, rate / length ** 2) * (now - length) / now / 2;
			points[a] = [points[a][0] - pull * dx, points[a][1] - pull * dy];
			points[b] = [points[b][0] + pull * dx, points[b][1] + pull * dy];
		}
	}
	return points;
}

/**
 * Turns `points` so that they lie along the page, and stretches them to fill a box.
 * @type {(points: number[][], width: number, height: number, margin: number[]) => number[][]}
 */
function fit(points, width, height, margin) {
	/** @param {(point: number[]) => number} of */
	const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
	const cx = mean(([x]) => x), cy = mean(([, y]) => y);
	const angle = Math.atan2(2 * mean(([x, y]) => (x - cx) * (y - cy)), mean(([x, y]) => (x - cx) ** 2 - (y - cy) ** 2)) / 2;
	const turned = points.map(([x, y]) => [x * Math.cos(angle) + y * Math.sin(angle), y * Math.cos(angle) - x * Math.sin(angle)]);
	const [xs, ys] = [width, height].map((size, axisIndex) => {
		const values = turned.map((point) => point[axisIndex]);
		const least = Math.min(...values), range = Math.max(...values) - least, room = size - 2 * margin[axisIndex];
		return values.map((value) => (range < 1e-3 ? size / 2 : margin[axisIndex] + (value - least) / range * room));
	});
	return xs.map((x, i) => [x, ys[i]]);
}

/**
 * The median distance from a point to its nearest.
 * @param {number[][]} points
 */
function spacing(points) {
	const nearest = points.slice(0, 100).map(([x, y], i) =>
		points.reduce((least, [ox, oy], j) => (i === j ? least : Math.min(least, Math.hypot(x - ox, y - oy))), Infinity));
	return nearest.sort((a, b) => a - b)[nearest.length >> 1];
}

/** @type {(radios: Radio[], edge: Edge) => boolean} */
const contend = (radios, { a, b, dbm }) => dbm >= CARRIER_SENSE_DBM && overlap(span(radios[a]), span(radios[b]));

/** @type {(radios: Radio[], edges: Edge[], points: number[][], width: number) => SVGElement} */
function map(radios, edges, points, width) {
	const count = radios.length, named = count <= 16;
	const height = Math.min(width, 150 + 32 * Math.sqrt(count - 2) + (named && count > 2 ? 70 : 0));
	const at = fit(points, width, height, named ? [56, 36] : [16, 16]);
	const radius = Math.max(2, Math.min(14, 0.45 * spacing(at)));
	const clashes = new Set(loudest(edges.filter((edge) => contend(radios, edge)), 8));
	const lines = [...loudest(edges, named ? count : 3).filter((edge) => !clashes.has(edge)), ...clashes].map((edge) => {
		const [x1, y1] = at[edge.a], [x2, y2] = at[edge.b];
		const away = (x1 < x2 ? 14 : -14) / (Math.hypot(x2 - x1, y2 - y1) || 1);
		// Off the middle, where two diagonals would cross.
		const along = count > 3 ? 0.38 : 0.5;
		const beside = { x: x1 + along * (x2 - x1) + away * (y2 - y1), y: y1 + along * (y2 - y1) - away * (x2 - x1) + 4 };
		const weight = Math.max(0.6, (edge.dbm + 95) / (named ? 10 : 22));
		return svg('g', { class: contend(radios, edge) ? 'airpact-clash' : 'airpact-link' }, [
			svg('title', {}, [`${nameOf(radios[edge.a])} \u2013 ${nameOf(radios[edge.b])}: ${edge.dbm} dBm`]),
			svg('line', { x1, y1, x2, y2, 'stroke-width': weight }),
			count > 5 ? null : svg('text', { ...beside, class: 'airpact-middle' }, [`${edge.dbm}`]),
		]);
	});
	const nodes = radios.map((radio, i) => {
		const [x, y] = at[i], nameY = y < height / 2 ? y - radius - 5 : y + radius + 14;
		const size = `${Math.min(12, radius).toFixed(1)}px`;
		return svg('g', { class: 'airpact-node' }, [
			svg('title', {}, [`${nameOf(radio)}: ${tuningText(radio)}`]),
			svg('circle', { cx: x, cy: y, r: radius }),
			radius < 7 ? null : svg('text', { x, y, 'font-size': size, class: 'airpact-number' }, [`${radio.channel}`]),
			named ? svg('text', { x, y: nameY, class: 'airpact-middle' }, [shorten(nameOf(radio), 110)]) : null,
		]);
	});
	return svg('svg', { width, height, role: 'img' }, [...lines, ...nodes]);
}

/**
 * Who hears whom among our radios in one band, as one map for each of `states`. Those that must
 * take turns on the air are joined in red. Nothing, if the band has only one radio.
 * @type {(band: string, states: State[], caption: (pairs: number) => string) => HTMLElement | null}
 */
function hearing(band, states, caption) {
	const lists = states.map((state) => state.radios.filter((radio) => radio.band === band));
	if (lists[0].length < 2) return null;
	const points = layout(lists[0].length, edgesOf(lists[0]));
	return html('div', { class: 'airpact-maps' }, lists.map((radios, i) => {
		const edges = edgesOf(radios), pairs = edges.filter((edge) => contend(radios, edge)).length;
		return html('figure', {}, [
			html('figcaption', {}, [html('strong', {}, [states[i].title]), ` ${caption(pairs)}`]),
			responsive((width) => map(radios, edges, points, width)),
		]);
	}));
}

/** @param {Site} site */
const bandsOf = (site) => BANDS.filter((band) => site.radios.some((radio) => radio.band === band));

const draw = { bandsOf, hearing, html, nameOf, printable, spectrum, tuningText };

/** @typedef {typeof draw} Draw */

// @ts-expect-error A LuCI module is the body of a function.
return baseclass.extend(draw);
