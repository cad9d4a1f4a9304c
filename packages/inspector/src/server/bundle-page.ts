import { fileURLToPath } from 'node:url';

/** The page's files, by the path that each is served under. */
export type PageFiles = Record<string, string>;

/**
 * Bundles the page from its sources. The package's build calls this once and puts the result in
 * the place of this module, so an installed inspector needs no bundler.
 */
export async function bundlePage(): Promise<PageFiles> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL('../page', import.meta.url)),
    entryPoints: {
      index: 'index.html',
      icon: 'icon.svg',
      page: 'main.tsx',
      style: 'style/index.css',
    },
    loader: { '.html': 'copy', '.svg': 'copy' },
    assetNames: '[name]',
    outdir: '.',
    write: false,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
    logLevel: 'silent',
  });
  return Object.fromEntries(
    outputFiles.map(({ path, text }) => [`/${path.split(/[\\/]/).at(-1)}`, text]),
  );
}
