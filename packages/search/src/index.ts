export { bm25, occurrenceWeight, rarityOf, saturate, type TermStatistics } from './ranking/bm25.ts';
export { type Field, type Hit, indexItems, type SearchIndex } from './ranking/index-items.ts';
export { type QueryTerm, queryTermsOf, TERMS_VERSION, termsOf } from './terms/terms-of.ts';
export { indexTools, type SearchableTool, type ToolIndex } from './tools/index-tools.ts';
