export default {
  // Relative, so that the page also works under a proxy's path.
  base: './',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    modulePreload: false,
    license: { fileName: 'licences.md' },
    // The names that server/api/page.ts serves.
    rolldownOptions: { output: { entryFileNames: 'dashboard.js', assetFileNames: 'dashboard[extname]' } },
  },
};
