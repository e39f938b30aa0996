export interface OptionSpec {
  help: string;
  /** What the option's value is called in the help. Without it, the option is a switch. With dots, it takes all words up to the next option. */
  value?: string;
  multiple?: true;
  short?: string;
  /** yargs checks the following, so they are not for `deliver` and `run`, which can start without it. */
  choices?: readonly string[];
  /** Makes the value from the text, or gives undefined if the text is not what the option `takes`. */
  format?: { takes: string; parse: (text: string) => unknown };
  conflicts?: string | string[];
  implies?: string;
}

export type OptionSpecs = Record<string, OptionSpec>;

type Values<Specs extends OptionSpecs> = {
  [Name in keyof Specs]?: Specs[Name] extends { multiple: true }
    ? string[]
    : Specs[Name] extends { format: { parse: (text: string) => infer Parsed } }
      ? Parsed
      : Specs[Name] extends { value: string }
        ? string
        : boolean;
};

export const globalOptions = {
  site: { value: 'DIR', help: 'The site; else $MOINSPOOL_SITE, else the current folder' },
  'passphrase-file': {
    value: 'FILE',
    help: 'Unlocks secret keys; else $MOINSPOOL_PASSPHRASE, else a terminal is asked',
  },
} as const satisfies OptionSpecs;

const jsonOption = { json: { help: 'Print JSON' } };

export interface Call<Specs extends OptionSpecs = OptionSpecs> {
  /** The site's folder, which may or may not be a site. */
  root: string;
  options: Values<Specs & typeof globalOptions & typeof jsonOption>;
  args: string[];
}

export interface Command<Specs extends OptionSpecs = OptionSpecs> {
  /** For its own help, if there is more to say than its line in the catalogue. */
  summary?: string;
  /** Such as `FILE [NAME]...`. Brackets mark what is optional, and dots what may repeat. */
  args?: string;
  /** Lists for the help that explain the arguments: by heading, each term with its meaning. */
  details?: Record<string, Record<string, string>>;
  options?: Specs;
  /** A command takes --json, unless it has nothing to report. */
  hasReport?: false;
  /** A command line that uses it. */
  example: string;
  /** Returns the exit code, if it is not 0. */
  run(call: Call<Specs>): Promise<number | undefined> | Promise<void> | number | undefined;
}

export function defineCommand<const Specs extends OptionSpecs>(command: Command<Specs>): Command {
  const json = command.hasReport !== false && !command.options?.json && jsonOption;
  return { ...command, options: { ...command.options, ...json } };
}

/** An option that may not repeat has its last value. */
export function callOf(command: Command, parsed: Record<string, unknown>, args: string[]): Call {
  const specs: OptionSpecs = { ...globalOptions, ...command.options };
  const options = Object.fromEntries(
    Object.entries(specs)
      .filter(([name]) => parsed[name] !== undefined)
      .map(([name, { multiple }]) => [name, multiple ? [parsed[name]].flat() : [parsed[name]].flat().at(-1)]),
  ) as Call['options'];
  return { root: options.site ?? (process.env.MOINSPOOL_SITE || '.'), options, args };
}
