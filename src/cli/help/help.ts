// The pages of the help. It loads no command, and is part of the installed file so that it shows at once.
import { catalogue, membersOf, summaries } from '../catalogue.js';
import { type Command, globalOptions, helpOptions, type OptionSpec } from '../command.js';
import { type Row, type Section, tabulate, wrap, wrapCommandLine } from './layout.js';

function optionRows(specs: Record<string, OptionSpec>): Row[] {
  return Object.entries(specs).map(([name, { help, value, short }]) => [
    `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`,
    help,
  ]);
}

function globalSection(): Section {
  return ['Global options', optionRows({ ...globalOptions, ...helpOptions })];
}

function opening(usage: string, summary: string, width: number): string[] {
  return [...wrap(`Usage: moinspool ${usage}`, width, '', '    '), '', ...wrap(`${summary}.`, width)];
}

function closing(words: string, width: number): string[] {
  return [
    ...tabulate([globalSection()], width),
    '',
    ...wrap(`"moinspool ${words} --help" shows a command's options and an example.`, width),
  ];
}

/** A group has one row, which names its commands. */
function overviewRows(task: Record<string, string>): Row[] {
  return Object.entries(task).flatMap(([name, summary]): Row[] => {
    if (name.includes(' ')) return [];
    const members = membersOf(name).map((member) => member.slice(name.length + 1));
    return [[name, members.length > 0 ? `${summary}: ${members.join(', ')}` : summary]];
  });
}

export function overview(width: number): string[] {
  const tasks = Object.values(catalogue).map(({ heading, commands: task }): Section => [
    heading,
    overviewRows(task),
  ]);
  return [
    ...opening('[--site DIR] COMMAND', 'A wiki that is changed by OpenPGP-signed mail', width),
    ...tabulate(tasks, width),
    ...closing('COMMAND', width),
  ];
}

export function groupHelp(group: string, width: number): string[] {
  const rows = membersOf(group).map((name): Row => [name, summaries.get(name) ?? '']);
  return [
    ...opening(`${group} COMMAND`, summaries.get(group) ?? '', width),
    ...tabulate([['Commands', rows]], width),
    ...closing(`${group} COMMAND`, width),
  ];
}

export function commandHelp(name: string, command: Command, width: number): string[] {
  const { summary, args, details, options, example } = command;
  return [
    ...opening([name, args, '[options]'].filter(Boolean).join(' '), summary, width),
    ...tabulate(
      Object.entries(details ?? {}).map(([title, rows]) => [title, Object.entries(rows)]),
      width,
    ),
    ...tabulate([['Options', optionRows(options)], globalSection()], width),
    '',
    'Example:',
    ...example.split('\n').flatMap((line) => wrapCommandLine(line, width)),
  ];
}
