// Reads the names in a build's help and declarations.
import ts from 'typescript';
import { setOf } from './recording.js';

/** The commands and options on a page of the release's help, which yargs laid out. */
function readYargsHelp(text, words) {
  const listed = text.matchAll(new RegExp(`^ {2}${['moinspool', ...words].join(' ')} ([a-z-]+) {2}`, 'gm'));
  const options = [...text.matchAll(/^ +(?:(-\w), )?(--[a-z-]+) [^]*?\[(boolean|string)\]/gm)];
  return { listed, options: options.map(([, short, long, type]) => [short, long, type === 'string']) };
}

/** The same for later builds, which write the name of its value, bare or in <>, after an option that takes one. */
function readOwnHelp(text, words) {
  const listed = text.matchAll(new RegExp(`^ {2}${[...words, '([a-z-]+)'].join(' ')} {2}`, 'gm'));
  const options = [...text.matchAll(/^ {2}(?:(-\w), | {4})?(--[a-z-]+)( \S+ {2}| +<)?/gm)];
  return {
    listed: /^Usage: .* COMMAND$/m.test(text) ? listed : [],
    options: options.map(([, short, long, value]) => [short, long, value !== undefined]),
  };
}

/** The commands that the help of `words` lists, and its options with whether they take a value. */
export async function helpOf(release, words) {
  const { stdout } = await release.command([...words, '--help'], { env: { COLUMNS: '120' } });
  const { listed, options } = (stdout.includes('[boolean]') ? readYargsHelp : readOwnHelp)(stdout, words);
  const names = options.flatMap(([short, long, takesValue]) =>
    [long, short].filter(Boolean).map((name) => (takesValue ? `${name} VALUE` : name)),
  );
  return { commands: [...listed].map(([, word]) => word), options: setOf(names) };
}

/** The exports of a declaration file, with the fields or the choices of each type. */
export function declaredIn(file) {
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, types: [], strict: true });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const membersOf = (symbol) => {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (type.isUnion()) return type.types.flatMap((choice) => (choice.isStringLiteral() ? choice.value : []));
    return type.getProperties().map(({ name }) => name);
  };
  return Object.fromEntries(exported.map((symbol) => [symbol.name, setOf(membersOf(symbol))]));
}
