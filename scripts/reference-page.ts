import ts from 'typescript';

const GROUPS = ['Functions', 'Classes', 'Errors', 'Types'] as const;

/** The reference page of an entry: each export's declaration, under its doc comment. */
export function referencePage(entry: string, declarations: string): string {
  const program = ts.createProgram([declarations], {
    module: ts.ModuleKind.NodeNext,
    types: [],
    noLib: true,
  });
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(declarations);
  const module = source && checker.getSymbolAtLocation(source);
  if (!module) throw new Error(`${declarations} is missing. Run "npm run build" first.`);

  const exported = checker
    .getExportsOfModule(module)
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .map((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
      if (comment === '') throw new Error(`${alias.name} in retinue/${entry} has no doc comment.`);

      const code = (symbol.declarations ?? []).map(textOf).join('\n');
      const section = `### ${alias.name}\n\n${comment}\n\n\`\`\`typescript\n${code}\n\`\`\``;
      return { name: alias.name, group: groupOf(symbol), section };
    });

  const groups = GROUPS.map((group) => ({
    group,
    members: exported.filter((it) => it.group === group),
  })).filter(({ members }) => members.length > 0);
  const index = groups.map(({ group, members }) => {
    const links = members.map(
      ({ name }) => `[${name}](#${name.toLowerCase()}${suffixOf(name, groups)})`,
    );
    return `- **${group}:** ${links.join(', ')}`;
  });

  return `${[
    `# \`retinue/${entry}\``,
    `Made from the declarations by \`npm run check:api -- --write\`. The types that they name without exporting are in [the API report](../../api/${entry}.api.md).`,
    index.join('\n'),
    ...groups.flatMap(({ group, members }) => [
      `## ${group}`,
      ...members.map(({ section }) => section),
    ]),
  ].join('\n\n')}\n`;
}

/** `agent` and `Agent` have one anchor, so the later heading gets a number. */
function suffixOf(name: string, groups: { members: { name: string }[] }[]): string {
  const alike = groups
    .flatMap(({ members }) => members)
    .filter((it) => it.name.toLowerCase() === name.toLowerCase());
  return alike[0]?.name === name ? '' : '-1';
}

function groupOf({ flags, name }: ts.Symbol): (typeof GROUPS)[number] {
  if (flags & ts.SymbolFlags.Class) return name.endsWith('Error') ? 'Errors' : 'Classes';
  return flags & ts.SymbolFlags.Value ? 'Functions' : 'Types';
}

function textOf(declaration: ts.Declaration): string {
  return declaration
    .getText()
    .replace(/^declare /, '')
    .replace(/^ *#private;\n/m, '')
    .replace(/^( {4})+/gm, (indent) => indent.slice(indent.length / 2));
}
