// Type-checks every TypeScript block of the README and the docs against the built package, and runs
// those that need nothing from the reader, which is to say those with no `declare`.
import { globSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { codeBlocks } from './code-blocks.ts';
import { runCommand } from './run-command.ts';

// Inside the project, so that `retinue/*` resolves by the package's own name.
mkdirSync('.retinue', { recursive: true });
const folder = mkdtempSync(resolve('.retinue/docs-'));
const scratch = mkdtempSync(join(tmpdir(), 'retinue-docs-'));
const pages =
  process.argv.length > 2 ? process.argv.slice(2) : ['README.md', ...globSync('docs/**/*.md')];

try {
  const blocks = pages.flatMap((page) =>
    codeBlocks(page).map((code, index) => {
      const name = `${page.replace(/\.md$/, '').replaceAll('/', '-')}-${index + 1}.ts`;
      return { code, file: join(folder, name) };
    }),
  );
  for (const { file, code } of blocks) writeFileSync(file, code);

  const compilerOptions = {
    customConditions: [],
    moduleDetection: 'force',
    noUncheckedIndexedAccess: false,
  };
  const config = { extends: resolve('tsconfig.base.json'), compilerOptions, include: ['*.ts'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  runCommand('.', 'tsc', '-p', folder);

  const runnable = blocks.filter(({ code }) => !/^declare /m.test(code));
  for (const { file } of runnable) {
    const cwd = join(scratch, basename(file));
    mkdirSync(cwd);
    runCommand(cwd, process.execPath, file);
  }
  console.log(
    `${blocks.length} code blocks compile, and the ${runnable.length} that stand alone run.`,
  );
} finally {
  rmSync(folder, { recursive: true });
  rmSync(scratch, { recursive: true });
}
