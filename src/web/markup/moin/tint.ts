// An author's colour as one of a few of ours, on which text is readable in light and in dark mode.

const hues = ['red', 'orange', 'yellow', 'green', 'cyan', 'blue', 'purple', 'red'] as const;
export type Tint = (typeof hues)[number] | 'grey';

/** In degrees, where each hue ends. */
const ends = [18, 45, 70, 165, 195, 255, 335, 360];

const names: [RegExp, Tint][] = [
  [/green|lime|olive/, 'green'],
  [/yellow|gold|khaki|lemon|beige|ivory/, 'yellow'],
  [/orange|coral|brown|wheat/, 'orange'],
  [/red|pink|rose|salmon|crimson|maroon|tomato/, 'red'],
  [/cyan|aqua|teal|turquoise/, 'cyan'],
  [/blue|navy/, 'blue'],
  [/purple|violet|magenta|fuchsia|lavender|plum/, 'purple'],
  [/gr[ae]y|silver|black|gainsboro/, 'grey'],
];

/** Of `#rgb`, `#rrggbb`, `rgb(r, g, b)` or a name, in small letters. White has none. */
export function tintOf(colour: string): Tint | undefined {
  const digits = /#([\da-f]{6}|[\da-f]{3})/.exec(colour)?.[1];
  const [red, green = 0, blue = 0] = digits
    ? Buffer.from(digits.length === 3 ? digits.replace(/./g, '$&$&') : digits, 'hex')
    : (/rgb\((\d+), *(\d+), *(\d+)/.exec(colour)?.slice(1).map(Number) ?? []);
  if (red === undefined) return names.find(([name]) => name.test(colour))?.[1];
  const [most, least] = [Math.max(red, green, blue), Math.min(red, green, blue)];
  if (most - least < 12) return least > 250 ? undefined : 'grey';
  const angle = (Math.atan2(Math.sqrt(3) * (green - blue), 2 * red - green - blue) * 180) / Math.PI;
  return hues[ends.findIndex((end) => (angle + 360) % 360 < end)];
}
