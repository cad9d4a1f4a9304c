import { stringify } from 'smol-toml';
import type { ContextFragment } from '../fragments/context-fragment.ts';
import { ContextRenderer } from './context-renderer.ts';
import { toKeyedData } from './to-keyed-data.ts';
import { toOutline } from './to-outline.ts';

/** Renders one TOML document. As TOML requires, plain values come before tables. */
export class TomlRenderer extends ContextRenderer {
  render(fragments: readonly ContextFragment[]): string {
    return stringify(toKeyedData(toOutline(fragments, this.options))).trimEnd();
  }
}
