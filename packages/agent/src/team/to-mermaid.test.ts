import { describe, expect, it } from 'vitest';
import { type AnyAgent, agent, ConfigurationError, handoff, toMermaid } from '../index.ts';
import { scriptedModel } from '../testing.ts';

const base = { model: scriptedModel([]), prompt: 'Help.' };

describe('toMermaid', () => {
  it('draws handoffs and delegations at any depth, and ends on a cycle', () => {
    const risk = agent({ ...base, name: 'Risk' });
    const editor = agent({ ...base, name: 'Editor', handoffs: [(): AnyAgent => triage] });
    const writer = agent({
      ...base,
      name: 'Writer',
      tools: { risk_analysis: risk.asTool(), ...editor.toTool() },
    });
    const triage: AnyAgent = agent({ ...base, name: 'Triage', handoffs: [handoff(writer, {})] });

    expect(toMermaid(triage).split('\n  ')).toEqual([
      'flowchart LR',
      'n0["Triage"]',
      'n1["Writer"]',
      'n2["Risk"]',
      'n3["Editor"]',
      'n0 -->|handoff| n1',
      'n1 -.->|"risk_analysis"| n2',
      'n1 -->|handoff| n3',
      'n3 -->|handoff| n0',
    ]);
  });

  it('keeps two agents of one name apart', () => {
    const [first, second] = [agent({ ...base, name: 'Twin' }), agent({ ...base, name: 'Twin' })];
    const lead = agent({ ...base, name: 'Lead', tools: { a: first.asTool(), b: second.asTool() } });

    expect(toMermaid(lead)).toContain('n1["Twin"]\n  n2["Twin"]');
  });

  it('writes any name as text', () => {
    const name = 'Zoë "]\n<b>#1;</b> _x_ `%%';

    expect(toMermaid(agent({ ...base, name }))).toBe(
      'flowchart LR\n  n0["Zoë #34;#93; #60;b#62;#35;1#59;#60;#47;b#62; #95;x#95; #96;#37;#37;"]',
    );
  });

  it('refuses what is not an agent', () => {
    expect(() => toMermaid({ name: 'Fake' } as AnyAgent)).toThrow(ConfigurationError);
  });
});
