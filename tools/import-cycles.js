// An ESLint rule against import cycles. It counts imports of types too, which the published rules pass over.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const sourceOf = (from, specifier) => path.resolve(path.dirname(from), specifier.replace(/\.js$/, '.ts'));

/** By file, the time at which it was changed and what it imported then. */
const known = new Map();

function importsOf(file) {
  const changed = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) {
    const names = ts
      .preProcessFile(fs.readFileSync(file, 'utf8'))
      .importedFiles.map(({ fileName }) => fileName);
    const imports = names.filter((name) => name.startsWith('.')).map((name) => sourceOf(file, name));
    known.set(file, { changed, imports });
  }
  return known.get(file).imports;
}

/** The files from `file` to `goal`. `passed` holds those that are known not to lead there. */
function wayTo(goal, file, passed) {
  if (file === goal) return [file];
  if (passed.has(file)) return undefined;
  passed.add(file);
  for (const next of importsOf(file)) {
    const way = wayTo(goal, next, passed);
    if (way) return [file, ...way];
  }
  return undefined;
}

export const noCycles = {
  meta: { messages: { cycle: 'This import leads back here: {{way}}.' } },
  create(context) {
    const { filename, cwd } = context;
    const passed = new Set();
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration'(node) {
        const specifier = node.source?.value;
        const way = specifier?.startsWith('.') && wayTo(filename, sourceOf(filename, specifier), passed);
        if (!way) return;
        const names = way.map((file) => path.relative(cwd, file));
        context.report({ node, messageId: 'cycle', data: { way: names.join(' > ') } });
      },
    };
  },
};
